/** What a server says about logins in EXT_INFO. */
import type { PublicKey, SignatureAlgorithm } from '@hawser/keys';
import type { ServerHints } from '@hawser/userauth';
import { encodeUtf8 } from '@hawser/wire';

/** RFC 8308 §3.1 */
const SIGNATURE_ALGORITHMS = 'server-sig-algs';
/** OpenSSH's PROTOCOL §3.1 */
const HOSTBOUND = 'publickey-hostbound@openssh.com';

export function loginExtensions(algorithms: readonly SignatureAlgorithm[]): Record<string, Uint8Array> {
  // For a certificate, OpenSSH looks for the algorithm of the signature itself.
  const names = new Set(algorithms.flatMap(({ name, signatureName = name }) => [name, signatureName]));
  return { [SIGNATURE_ALGORITHMS]: encodeUtf8([...names].join(',')), [HOSTBOUND]: encodeUtf8('0') };
}

export function readLoginExtensions(
  extensions: ReadonlyMap<string, Uint8Array> | undefined,
  hostKey: PublicKey | undefined,
): ServerHints {
  const textOf = (name: string) => {
    const value = extensions?.get(name);
    return value && new TextDecoder().decode(value);
  };
  return {
    signatureAlgorithms: textOf(SIGNATURE_ALGORITHMS)?.split(','),
    bindTo: textOf(HOSTBOUND) === '0' ? hostKey : undefined,
  };
}
