import { parsePrivateKey, PublicKey, type Signer } from '@hawser/keys';
import type { CryptoProvider } from '@hawser/crypto';
import { SshError } from '@hawser/wire';

/** A key, anything else that can sign, or the text or bytes of a key file. */
export type KeySource = Signer | string | Uint8Array;

/** `option` names the caller's option, for errors. */
export async function loadSigners(
  option: string,
  sources: KeySource | readonly KeySource[] | undefined,
  options: { readonly passphrase?: string; readonly crypto?: CryptoProvider },
): Promise<Signer[]> {
  const signers: Signer[] = [];
  for (const source of [sources ?? []].flat()) {
    if (typeof source === 'string' || source instanceof Uint8Array)
      signers.push(await parsePrivateKey(source, options));
    else signers.push(checkSigner(option, source));
  }
  return signers;
}

function checkSigner(option: string, value: unknown): Signer {
  const { sign, publicKey } = Object(value) as Record<string, unknown>;
  if (typeof sign === 'function' && publicKey instanceof PublicKey) return value as Signer;
  let problem = 'must hold a private key, or the text or bytes of a key file';
  if (value instanceof PublicKey) problem = 'holds a public key. Pass the private key';
  if (value instanceof Promise) problem = 'holds a promise. Await it first';
  throw new SshError('INVALID_ARGUMENT', `The option ${option} ${problem}.`);
}

interface SignatureDecision {
  readonly key: PublicKey;
  readonly algorithm: Parameters<Signer['sign']>[1];
  readonly data: Uint8Array;
  readonly answer: (signature: Uint8Array) => void;
  readonly refuse: (cause?: unknown) => void;
}

/** Answers a `sign` event of either role. */
export async function signWith(
  signers: readonly Signer[],
  { key, algorithm, data, answer, refuse }: SignatureDecision,
  crypto: CryptoProvider | undefined,
): Promise<void> {
  let signature: unknown;
  try {
    signature = await signers.find(({ publicKey }) => publicKey.equals(key))?.sign(data, algorithm, crypto);
  } catch (cause) {
    refuse(cause);
    return;
  }
  // The machine checks that it is a signature.
  answer(signature as Uint8Array);
}
