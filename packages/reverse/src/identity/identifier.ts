import type { PublicKey, SignatureAlgorithm } from '@hawser/keys';
import type { Address } from '@hawser/ssh';

export interface Caller {
  /** The caller has proved that it holds this key. What a certificate or a server-id in it says is only a claim. */
  readonly hostKey: PublicKey;
  /** Only a hint: many devices can share an address, and one device can change its own. */
  readonly remote: Address | undefined;
}

/** Who the caller is; or why its claim does not hold, for the operator; or nothing, if it made none of this kind. */
export type Verdict = { readonly id: string } | Objection | undefined;

export interface Objection {
  readonly problem: string;
  /** Its CA is none of ours, so the certificate counts for nothing, and enrolling its key is a fair remedy. */
  readonly isStranger?: boolean;
}

interface Parts {
  /** The algorithms that it needs beyond those of `algorithms.hostKey`. */
  readonly algorithms?: readonly SignatureAlgorithm[];
  /** Whether keys of this type are worth asking for ahead of others. */
  readonly wants: (keyType: string) => boolean;
  readonly revokes?: (key: PublicKey) => boolean;
  readonly judge: (caller: Caller) => Verdict | Promise<Verdict>;
}

/** One way to tell who is calling. It comes from `byFingerprint`, `byX509` or `byHmac`. */
export class Identifier {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** The class is exported as a type alone, so these stay ours to change. */
  static partsOf(identifier: Identifier): Parts {
    return identifier.#parts;
  }
}

/** Only a name is a yes. */
export function named(answer: unknown): Verdict {
  return typeof answer === 'string' && answer !== '' ? { id: answer } : undefined;
}
