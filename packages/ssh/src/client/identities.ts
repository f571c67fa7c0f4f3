/** Which keys a client offers, and in what order. Each costs one of the few attempts that a server allows. */
import { parsePublicKey, PublicKey, withCertificate, type Signer } from '@hawser/keys';
import { SshError } from '@hawser/wire';
import type { Credentials } from './credentials.ts';

export interface Identity {
  readonly signer: Signer;
  /** It signs in microseconds and prompts nobody, so the server need not be asked about it first. */
  readonly instant: boolean;
}

export function loadCertificates(sources: Credentials['certificate']): PublicKey[] {
  return [sources ?? []].flat().map((source) => {
    const key = source instanceof PublicKey ? source : parsePublicKey(source);
    if (key.certificate) return key;
    throw new SshError('INVALID_ARGUMENT', 'The option certificate holds a plain key. Pass the -cert.pub file.');
  });
}

export function orderKeys(
  own: readonly Identity[],
  agentSigners: readonly Signer[],
  certificates: readonly PublicKey[],
  wanted: Credentials['agentKeys'],
): Identity[] {
  const agents = agentSigners.map((signer) => ({ signer, instant: false }));
  // The agent's copy of a key spares the user a passphrase.
  const preferred = own.map((key) => (key.instant ? key : (agents.find((copy) => sameKey(copy, key)) ?? key)));
  const keys = [...preferred, ...agents.filter(({ signer }) => wanted?.(signer.publicKey) ?? true)];
  const all = keys.flatMap((key) => [
    ...certificates
      .filter(({ plain }) => plain.equals(key.signer.publicKey))
      .map((certificate) => ({ ...key, signer: withCertificate(key.signer, certificate) })),
    key,
  ]);
  return all.filter((key, index) => all.findIndex((other) => sameKey(other, key)) === index);
}

function sameKey(a: Identity, b: Identity): boolean {
  return a.signer.publicKey.equals(b.signer.publicKey);
}
