/** EncryptedPrivateKeyInfo (RFC 5958 §3), under the password-based schemes of RFC 8018 and RFC 7292. */
import { aesCbcEncrypt, pbkdf1, pbkdf2, pkcs12Kdf, scrypt, type CryptoProvider, type Pbkdf2Hash } from '@hawser/crypto';
import { concatBytes, SshError } from '@hawser/wire';
import { invalidKey } from '../key-types/key-type.ts';
import { aes256, cbcCiphers, decryptDer, des, threeKeyDes, twoKeyDes } from './cbc-ciphers.ts';
import type { CbcCipher, Scheme } from './cbc-ciphers.ts';
import { DerReader, element, integer, octetString, oid, sequence, Tag } from './der.ts';
import { checkCost } from './kdf-limits.ts';

const PBES2 = '1.2.840.113549.1.5.13';
const PBKDF2 = '1.2.840.113549.1.5.12';
const SCRYPT = '1.3.6.1.4.1.11591.4.11';
const HMAC_SHA1 = '1.2.840.113549.2.7';
const HMAC_SHA256 = '1.2.840.113549.2.9';

/** RFC 8018 §B.1 */
const HMACS: Readonly<Record<string, Pbkdf2Hash>> = {
  [HMAC_SHA1]: 'sha1',
  '1.2.840.113549.2.8': 'sha224',
  [HMAC_SHA256]: 'sha256',
  '1.2.840.113549.2.10': 'sha384',
  '1.2.840.113549.2.11': 'sha512',
  '1.2.840.113549.2.12': 'sha512_224',
  '1.2.840.113549.2.13': 'sha512_256',
};

const ITERATIONS = 600_000;
const SALT_LENGTH = 16;
const REMEDY = 'openssl pkcs8 -topk8 -v2 aes-256-cbc -in FILE -out NEW';

type Kdf = (passphrase: Uint8Array, length: number) => Promise<Uint8Array>;

export async function decryptPkcs8(
  der: Uint8Array,
  passphrase: Uint8Array | undefined,
  crypto: CryptoProvider,
): Promise<Uint8Array> {
  const info = DerReader.ofSequence(der);
  const identifier = info.sequence();
  const ciphertext = info.read(Tag.octetString);
  info.end();
  return decryptDer(readScheme(identifier, crypto), ciphertext, passphrase);
}

/** PBES2, with PBKDF2-HMAC-SHA-256 and AES-256. */
export async function encryptPkcs8(
  der: Uint8Array,
  passphrase: Uint8Array,
  crypto: CryptoProvider,
): Promise<Uint8Array> {
  const salt = crypto.random(SALT_LENGTH);
  const iv = crypto.random(aes256.blockSize);
  const key = await pbkdf2(passphrase, salt, { hash: 'sha256', iterations: ITERATIONS }, aes256.keyLength);
  const padding = aes256.blockSize - (der.length % aes256.blockSize);
  const ciphertext = aesCbcEncrypt(key, iv, concatBytes([der, new Uint8Array(padding).fill(padding)]));

  const hmac = sequence(oid(HMAC_SHA256), element(Tag.null));
  const kdf = sequence(oid(PBKDF2), sequence(octetString(salt), integer(ITERATIONS), hmac));
  const cipher = sequence(oid(aes256.oid), octetString(iv));
  return sequence(sequence(oid(PBES2), sequence(kdf, cipher)), octetString(ciphertext));
}

function readScheme(identifier: DerReader, crypto: CryptoProvider): Scheme {
  const id = identifier.oid();
  switch (id) {
    case PBES2:
      return pbes2(identifier.sequence());
    case '1.2.840.113549.1.5.3':
      return pbes1('md5', identifier.sequence(), crypto);
    case '1.2.840.113549.1.5.10':
      return pbes1('sha1', identifier.sequence(), crypto);
    case '1.2.840.113549.1.12.1.3':
      return pkcs12(threeKeyDes, identifier.sequence(), crypto);
    case '1.2.840.113549.1.12.1.4':
      return pkcs12(twoKeyDes, identifier.sequence(), crypto);
    default:
      throw unsupported('scheme', id);
  }
}

/** RFC 8018 §6.2 and §A.4 */
function pbes2(parameters: DerReader): Scheme {
  const [derivation, encryption] = [parameters.sequence(), parameters.sequence()];
  const kdfId = derivation.oid();
  if (kdfId !== PBKDF2 && kdfId !== SCRYPT) throw unsupported('key derivation', kdfId);
  const kdf = (kdfId === PBKDF2 ? readPbkdf2 : readScrypt)(derivation.sequence());

  const cipherId = encryption.oid();
  const cipher = cbcCiphers.find((known) => known.oid === cipherId);
  if (!cipher) throw unsupported('cipher', cipherId);
  const iv = encryption.read(Tag.octetString);
  if (iv.length !== cipher.blockSize) throw invalidKey('its IV has the wrong length');
  return { cipher, derive: async (passphrase) => ({ key: await kdf(passphrase, cipher.keyLength), iv }) };
}

/** RFC 8018 §A.2 */
function readPbkdf2(parameters: DerReader): Kdf {
  const { salt, iterations } = readSaltAndCount(parameters);
  // The length of the key, which each of our ciphers fixes.
  parameters.optional(Tag.integer);
  const hmacId = parameters.nextTag === undefined ? HMAC_SHA1 : parameters.sequence().oid();
  const hash = HMACS[hmacId];
  if (!hash) throw unsupported('hash', hmacId);
  return (passphrase, length) => pbkdf2(passphrase, salt, { hash, iterations }, length);
}

/** RFC 7914 §7 */
function readScrypt(parameters: DerReader): Kdf {
  const salt = parameters.read(Tag.octetString);
  const [N, r, p] = [parameters.number(), parameters.number(), parameters.number()];
  checkCost(r, 'as the block size of scrypt', REMEDY);
  checkCost(p, 'parallel lanes', REMEDY);
  // Each lane fills N blocks of 128 r bytes, and then reads as many.
  const memory = (N * r) / 8;
  checkCost(memory, 'KiB of memory', REMEDY);
  checkCost(2 * p * memory, 'KiB of memory, counted over all passes', REMEDY);
  if (N < 2 || (N & (N - 1)) !== 0) throw invalidKey('its scrypt cost is not a power of two');
  return (passphrase, length) => scrypt(passphrase, salt, { N, r, p }, length);
}

/** RFC 8018 §6.1 */
function pbes1(hash: 'md5' | 'sha1', parameters: DerReader, crypto: CryptoProvider): Scheme {
  const { salt, iterations } = readSaltAndCount(parameters);
  return {
    cipher: des,
    async derive(passphrase) {
      const derived = await pbkdf1(passphrase, salt, { hash, iterations }, crypto);
      return { key: derived.subarray(0, 8), iv: derived.subarray(8, 16) };
    },
  };
}

/** RFC 7292 Appendix C */
function pkcs12(cipher: CbcCipher, parameters: DerReader, crypto: CryptoProvider): Scheme {
  const { salt, iterations } = readSaltAndCount(parameters);
  return {
    cipher,
    derive: async (passphrase) => ({
      key: await pkcs12Kdf(passphrase, salt, { purpose: 'key', iterations }, cipher.keyLength, crypto),
      iv: await pkcs12Kdf(passphrase, salt, { purpose: 'iv', iterations }, cipher.blockSize, crypto),
    }),
  };
}

function readSaltAndCount(parameters: DerReader): { salt: Uint8Array; iterations: number } {
  const salt = parameters.read(Tag.octetString);
  const iterations = parameters.number();
  checkCost(iterations, 'iterations of its hash', REMEDY);
  return { salt, iterations };
}

function unsupported(part: string, id: string): SshError {
  const message = `The private key is encrypted with the ${part} ${id}, which is not supported. Encrypt it again with: ${REMEDY}`;
  return new SshError('UNSUPPORTED_KEY', message);
}
