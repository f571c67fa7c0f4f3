import { printable, SshError } from '@hawser/wire';
import type { KeyPair, KeyType } from '../key-types/key-type.ts';
import { knownKeyType } from '../key-types/known-types.ts';

/** What a private key file holds, whatever its format. */
export interface StoredKey {
  readonly pair: KeyPair;
  readonly comment: string;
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
  throw new SshError(
    'UNSUPPORTED_KEY',
    `Private keys of type ${shown} are not supported. Use an Ed25519, ECDSA or RSA key.`,
  );
}
