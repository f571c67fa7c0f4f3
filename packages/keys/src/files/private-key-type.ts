import type { CryptoProvider } from '@hawser/crypto';
import { printable, Reader, SshError } from '@hawser/wire';
import type { KeyPair, KeyType } from '../key-types/key-type.ts';
import { knownKeyType } from '../key-types/known-types.ts';

export function canHoldPrivateKey(type: string): boolean {
  return !type.startsWith('sk-') && knownKeyType(type) !== undefined;
}

/** Throws unless we can hold a private key of this type. */
export function privateKeyType(name: string): KeyType {
  if (name.startsWith('sk-')) {
    const message =
      'This key lives on a security key, and its file holds only a handle to it. ' +
      'Use it through an agent: add it with ssh-add FILE';
    throw new SshError('UNSUPPORTED_KEY', message);
  }
  const type = knownKeyType(name);
  if (type) return type;
  const shown = printable(name, { maxLength: 64 });
  const message = `Private keys of type ${shown} are not supported. Use an Ed25519, ECDSA or RSA key.`;
  throw new SshError('UNSUPPORTED_KEY', message);
}

/** Other formats are put into the form of RFC 9987 §5.2, so that every key passes the same checks. */
export function pairFromFields(type: string, fields: Uint8Array, crypto: CryptoProvider): KeyPair {
  return privateKeyType(type).readPrivate(new Reader(fields, 'private key'), crypto);
}
