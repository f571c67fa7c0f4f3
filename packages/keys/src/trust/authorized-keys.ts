/** The keys that may log in, in OpenSSH's authorized_keys format: `[options] type base64 [comment]`. */
import { SshError } from '@hawser/wire';
import { encodeBase64 } from '../base64.ts';
import { epochSeconds } from '../certificates/validity.ts';
import { verifyCertificate } from '../certificates/verify-certificate.ts';
import { readKeyLine, startsWithKey } from '../files/key-line.ts';
import { badLine, readLines, type LineProblem } from '../files/lines.ts';
import type { PublicKey } from '../public-key.ts';
import { splitOptions } from './key-options.ts';
import { policyOf, type LinePolicy } from './line-policy.ts';
import { allowsAddress, combineRestrictions, type KeyRestrictions } from './restrictions.ts';

export interface AuthorizedKey {
  /** The key on the line, with its comment. For a certificate that is the CA. */
  readonly key: PublicKey;
  /** Those of the line and of the certificate together. */
  readonly restrictions: KeyRestrictions;
}

/** A login handler's attempt fits as it is. A line that needs what is missing here admits nobody. */
export interface KeyAttempt {
  readonly username?: string | undefined;
  readonly remote?: { readonly address?: string | undefined } | undefined;
  /** A number counts milliseconds, as `Date.now()` does. Default: the present. */
  readonly now?: Date | number | undefined;
}

interface Line extends Readonly<LinePolicy> {
  readonly key: PublicKey;
}

/** `source` is what problems call the file, usually its path. A bad line goes to `problems`. */
export function parseAuthorizedKeys(
  file: string | Uint8Array,
  options: { source?: string | undefined } = {},
): AuthorizedKeys {
  const { entries, problems } = readLines(file, options.source ?? 'authorized_keys', readLine);
  return new AuthorizedKeys(entries, problems);
}

export class AuthorizedKeys {
  /** The lines that grant nothing, because they are damaged or have an option that we do not enforce. */
  readonly problems: readonly LineProblem[];
  readonly #byKey = new Map<string, Line[]>();

  /** Not for callers: use `parseAuthorizedKeys`. */
  constructor(lines: readonly Line[], problems: readonly LineProblem[]) {
    this.problems = problems;
    for (const line of lines) {
      const id = encodeBase64(line.key.blob);
      const sameKey = this.#byKey.get(id);
      if (sameKey) sameKey.push(line);
      else this.#byKey.set(id, [line]);
    }
  }

  /** The number of different keys that `find` knows, CAs included. */
  get size(): number {
    return this.#byKey.size;
  }

  /** The first line that admits `key`, as in sshd. A certificate is admitted only by a line for its CA. */
  find(key: PublicKey, attempt: KeyAttempt = {}): AuthorizedKey | undefined {
    const { username, remote, now = Date.now() } = attempt;
    const second = epochSeconds(now);
    const { certificate } = key;
    for (const line of this.#byKey.get(encodeBase64((certificate?.authority ?? key).blob)) ?? []) {
      if (line.isAuthority !== (certificate !== undefined)) continue;
      if (line.expiry !== undefined && line.expiry < second) continue;
      const restrictions = certificate ? certified(key, line, username, now) : line.restrictions;
      if (restrictions && allowsAddress(restrictions, remote?.address)) return { key: line.key, restrictions };
    }
    return undefined;
  }
}

/** Undefined if the certificate does not hold, or if it and the line force different commands. */
function certified(
  key: PublicKey,
  line: Line,
  username: string | undefined,
  now: Date | number,
): KeyRestrictions | undefined {
  const principal = line.principals ?? username ?? [];
  try {
    const own = verifyCertificate(key, { authorities: [line.key], type: 'user', principal, now });
    return combineRestrictions(line.restrictions, own);
  } catch (error) {
    if (error instanceof SshError) return undefined;
    throw error;
  }
}

function readLine(line: string): Line {
  const { options, keyLine } = startsWithKey(line) ? { options: [], keyLine: line } : splitOptions(line);
  // The key comes first: on a line without one, the "options" may be anything, even a secret, and are not quoted.
  const key = readKeyLine(keyLine);
  if (key.certificate) throw badLine("This is a certificate. List its CA's key, after the option cert-authority.");
  return { key, ...policyOf(options) };
}
