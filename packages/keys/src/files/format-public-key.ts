import { SshError } from '@hawser/wire';
import { PublicKey } from '../public-key.ts';
import { writeArmor } from './armor.ts';
import { writeSpki } from './asn1-public-keys.ts';
import { writeRfc4716 } from './rfc4716-format.ts';

/** The text of a public key file, with its final line break. For OpenSSH's one-line form, use `key.toString()`. */
export function formatPublicKey(key: PublicKey, format: 'rfc4716' | 'spki'): string {
  if (!(key instanceof PublicKey)) {
    throw new SshError('INVALID_ARGUMENT', 'Expected a PublicKey. Use parsePublicKey, or privateKey.publicKey.');
  }
  switch (format) {
    case 'rfc4716':
      return writeRfc4716(key);
    case 'spki':
      return writeArmor('PUBLIC KEY', writeSpki(key.plain));
    default:
      throw new SshError('INVALID_ARGUMENT', "The format of a public key must be 'rfc4716' or 'spki'.");
  }
}
