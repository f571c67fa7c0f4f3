/** OpenSSL's key files, in DER or PEM: plain, encrypted as PKCS#8, or encrypted under the headers of RFC 1421. */
import type { CryptoProvider } from '@hawser/crypto';
import { SshError } from '@hawser/wire';
import type { KeyPair } from '../key-types/key-type.ts';
import { PublicKey } from '../public-key.ts';
import { decodeBody, writeArmor } from './armor.ts';
import { readAsn1PrivateKey, writePkcs8 } from './asn1-private-keys.ts';
import { DerReader, Tag } from './der.ts';
import type { KeyFile } from './key-file.ts';
import { decryptPem } from './pem-encryption.ts';
import { decryptPkcs8, encryptPkcs8 } from './pkcs8-encryption.ts';

/** `body` is what lies between the BEGIN and END lines. */
export function pemFile(body: string): KeyFile {
  if (!body.includes('DEK-Info:')) return derFile(decodeBody(body));
  return encryptedFile((passphrase, crypto) => decryptPem(body, passphrase, crypto));
}

export function derFile(der: Uint8Array): KeyFile {
  const kind = kindOfDer(der);
  if (kind === 'public') {
    throw new SshError('INVALID_KEY', 'This is a public key, not a private key. Use the key that it was made from.');
  }
  if (kind === 'certificate') throw certificateGiven();
  if (kind === 'encrypted') return encryptedFile((passphrase, crypto) => decryptPkcs8(der, passphrase, crypto));
  return {
    publicKey: (crypto) => PublicKey.fromBlob(readAsn1PrivateKey(der, crypto).publicBlob),
    open: (_, crypto) => Promise.resolve({ pair: readAsn1PrivateKey(der, crypto), comment: '' }),
  };
}

export function certificateGiven(): SshError {
  return new SshError('INVALID_KEY', 'This is an X.509 certificate, not a private key. Use the key that goes with it.');
}

/** By the first two members, which is as far as the structures need reading to differ. */
export function kindOfDer(der: Uint8Array): 'private' | 'encrypted' | 'public' | 'certificate' {
  const members = DerReader.ofSequence(der);
  // A private key starts with its version, and a PKCS#1 public key with its modulus.
  if (members.nextTag === Tag.integer) return members.integer().length > 1 ? 'public' : 'private';
  members.sequence();
  if (members.optional(Tag.octetString)) return 'encrypted';
  return members.optional(Tag.bitString) ? 'public' : 'certificate';
}

export async function writePkcs8File(
  pair: KeyPair,
  publicKey: PublicKey,
  passphrase: Uint8Array | undefined,
  crypto: CryptoProvider,
): Promise<string> {
  const der = writePkcs8(pair, publicKey);
  if (!passphrase) return writeArmor('PRIVATE KEY', der);
  return writeArmor('ENCRYPTED PRIVATE KEY', await encryptPkcs8(der, passphrase, crypto));
}

function encryptedFile(
  decrypt: (passphrase: Uint8Array | undefined, crypto: CryptoProvider) => Promise<Uint8Array>,
): KeyFile {
  return {
    publicKey: () => undefined,
    open: async (passphrase, crypto) => ({
      pair: readAsn1PrivateKey(await decrypt(passphrase, crypto), crypto),
      comment: '',
    }),
  };
}
