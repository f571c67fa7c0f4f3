/** The ciphers of encrypted PEM and PKCS#8. All are CBC with the padding of RFC 8018 §6.1.1, and none has a MAC. */
import { aesCbcDecrypt } from '@hawser/crypto';
import { invalidKey } from '../key-types/key-type.ts';
import { isDer } from './der.ts';
import { passphraseRequired, wrongPassphrase } from './passphrase.ts';
import { desCbcDecrypt } from './triple-des.ts';

export interface CbcCipher {
  /** As a DEK-Info header has it. */
  readonly name: string;
  /** RFC 8018 §B.2 */
  readonly oid?: string;
  readonly keyLength: number;
  /** Also the length of the IV. */
  readonly blockSize: number;
}

export const des: CbcCipher = { name: 'DES-CBC', oid: '1.3.14.3.2.7', keyLength: 8, blockSize: 8 };
export const twoKeyDes: CbcCipher = { name: 'DES-EDE-CBC', keyLength: 16, blockSize: 8 };
export const threeKeyDes: CbcCipher = { name: 'DES-EDE3-CBC', oid: '1.2.840.113549.3.7', keyLength: 24, blockSize: 8 };
export const aes256 = { name: 'AES-256-CBC', oid: '2.16.840.1.101.3.4.1.42', keyLength: 32, blockSize: 16 };

export const cbcCiphers: readonly CbcCipher[] = [
  { name: 'AES-128-CBC', oid: '2.16.840.1.101.3.4.1.2', keyLength: 16, blockSize: 16 },
  { name: 'AES-192-CBC', oid: '2.16.840.1.101.3.4.1.22', keyLength: 24, blockSize: 16 },
  aes256,
  des,
  twoKeyDes,
  threeKeyDes,
];

export interface Scheme {
  readonly cipher: CbcCipher;
  derive(passphrase: Uint8Array): Promise<{ key: Uint8Array; iv: Uint8Array }>;
}

/** The DER of the key. The passphrase counts as right if that is what comes out, properly padded. */
export async function decryptDer(
  scheme: Scheme,
  ciphertext: Uint8Array,
  passphrase: Uint8Array | undefined,
): Promise<Uint8Array> {
  const { name, blockSize } = scheme.cipher;
  if (ciphertext.length === 0 || ciphertext.length % blockSize !== 0) {
    throw invalidKey('its encrypted part has the wrong length');
  }
  if (!passphrase) throw passphraseRequired();

  const { key, iv } = await scheme.derive(passphrase);
  const decrypt = name.startsWith('AES') ? aesCbcDecrypt : desCbcDecrypt;
  const padded = decrypt(key, iv, ciphertext);
  const padding = padded.at(-1) ?? 0;
  const der = padded.subarray(0, -padding);
  if (padding > blockSize || !padded.subarray(-padding).every((byte) => byte === padding) || !isDer(der)) {
    throw wrongPassphrase(passphrase);
  }
  return der;
}
