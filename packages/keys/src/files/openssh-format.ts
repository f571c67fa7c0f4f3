/** OpenSSH's private key format. Section numbers are those of its PROTOCOL.key. */
import { bcryptPbkdf, type CryptoProvider } from '@hawser/crypto';
import {
  concatBytes,
  encodeUtf8,
  equalBytes,
  getUint32,
  listOf,
  printable,
  Reader,
  remark,
  rest,
  SshError,
  string,
  struct,
  text,
  uint32,
  Writer,
  type ValueOf,
} from '@hawser/wire';
import { invalidKey, mismatchedHalves, type KeyPair } from '../key-types/key-type.ts';
import { PublicKey } from '../public-key.ts';
import { writeArmor } from './armor.ts';
import { checkCost } from './kdf-limits.ts';
import type { KeyFile, StoredKey } from './key-file.ts';
import { aesCtr, fileCipher, type FileCipher } from './openssh-ciphers.ts';
import { passphraseRequired, wrongPassphrase } from './passphrase.ts';
import { canHoldPrivateKey, privateKeyType } from './private-key-type.ts';

export const OPENSSH_LABEL = 'OPENSSH PRIVATE KEY';
const MAGIC = 'openssh-key-v1\0';

const PLAIN_BLOCK_SIZE = 8;
const SALT_LENGTH = 16;
const ROUNDS = 24;
const LINE_LENGTH = 70;

/** §1, after the magic. The tag of an authenticated cipher lies outside the string that it covers. */
const Envelope = struct('private key file', {
  cipherName: text,
  kdfName: text,
  kdfOptions: string,
  publicKeys: listOf(struct('public key', { blob: string })),
  privateSection: string,
  tag: rest,
});

/** §2 */
const BcryptOptions = struct('bcrypt options', { salt: string, rounds: uint32 });

/** §3, before the fields of the key's type. */
const SectionHead = struct('private section', { check: uint32, checkAgain: uint32, type: text });

/** §3, after them. */
const SectionTail = struct('private section', { comment: remark, padding: rest });

export function isOpensshKey(bytes: Uint8Array): boolean {
  return equalBytes(bytes.subarray(0, MAGIC.length), encodeUtf8(MAGIC));
}

export function opensshFile(bytes: Uint8Array): KeyFile {
  const envelope = isOpensshKey(bytes) ? Envelope.tryDecode(bytes.subarray(MAGIC.length)) : undefined;
  if (!envelope) throw invalidKey('part of the file is missing or was changed');
  const [only, ...others] = envelope.publicKeys;
  if (!only || others.length > 0) throw invalidKey(`the file holds ${envelope.publicKeys.length} keys, not one`);

  const publicKey = PublicKey.fromBlob(only.blob);
  const isPlain = envelope.cipherName === 'none';

  return {
    publicKey(crypto) {
      // The comment lies behind the private fields, and we can pass over only those of a type that we can hold.
      if (!isPlain || !canHoldPrivateKey(publicKey.type)) return publicKey;
      return PublicKey.fromBlob(only.blob, readSection(envelope.privateSection, publicKey, crypto).comment);
    },
    async open(passphrase, crypto) {
      // The public half is in the clear, so nobody is asked for the passphrase of a key that we could not use.
      privateKeyType(publicKey.type);
      const section = isPlain ? envelope.privateSection : await decrypt(envelope, passphrase, crypto);
      return readSection(section, publicKey, crypto);
    },
  };
}

/** §3 */
function readSection(section: Uint8Array, publicKey: PublicKey, crypto: CryptoProvider): StoredKey {
  const keyType = privateKeyType(publicKey.type);
  try {
    const reader = new Reader(section, 'private section');
    if (SectionHead.read(reader).type !== keyType.name) throw mismatchedHalves();
    const pair = keyType.readPrivate(reader, crypto);
    if (!equalBytes(pair.publicBlob, publicKey.blob)) throw mismatchedHalves();
    const { comment, padding } = SectionTail.read(reader);
    if (!equalBytes(padding, paddingOf(padding.length))) throw invalidKey('its padding is wrong');
    return { pair, comment };
  } catch (error) {
    // MALFORMED would blame a peer.
    if (error instanceof SshError && error.code === 'MALFORMED') throw invalidKey('its private half cannot be read');
    throw error;
  }
}

export async function writeOpensshKey(
  pair: KeyPair,
  publicKey: PublicKey,
  passphrase: Uint8Array | undefined,
  crypto: CryptoProvider,
): Promise<string> {
  const check = getUint32(crypto.random(4), 0);
  const writer = new Writer();
  SectionHead.write(writer, { check, checkAgain: check, type: publicKey.type });
  const section = writer.bytes(pair.encodePrivate()).string(encodeUtf8(publicKey.comment)).finish();

  const protection = passphrase ? await encrypt(section, passphrase, crypto) : leavePlain(section);
  const envelope = Envelope.encode({ ...protection, publicKeys: [{ blob: publicKey.blob }], tag: new Uint8Array() });
  return writeArmor(OPENSSH_LABEL, concatBytes([encodeUtf8(MAGIC), envelope]), LINE_LENGTH);
}

type Protection = Omit<ValueOf<typeof Envelope>, 'publicKeys' | 'tag'>;

/** §5 */
function leavePlain(section: Uint8Array): Protection {
  const privateSection = padded(section, PLAIN_BLOCK_SIZE);
  return { cipherName: 'none', kdfName: 'none', kdfOptions: new Uint8Array(), privateSection };
}

/** §4, with the cipher that every build of OpenSSH and every other reader of the format knows. */
async function encrypt(section: Uint8Array, passphrase: Uint8Array, crypto: CryptoProvider): Promise<Protection> {
  const cipher = aesCtr(32);
  const options = { salt: crypto.random(SALT_LENGTH), rounds: ROUNDS };
  const { key, iv } = await deriveKey(cipher, passphrase, options, crypto);
  const privateSection = crypto.aesCtr(key, iv)(padded(section, cipher.blockSize));
  return { cipherName: 'aes256-ctr', kdfName: 'bcrypt', kdfOptions: BcryptOptions.encode(options), privateSection };
}

/** §4 */
async function decrypt(
  { cipherName, kdfName, kdfOptions, privateSection: ciphertext, tag }: ValueOf<typeof Envelope>,
  passphrase: Uint8Array | undefined,
  crypto: CryptoProvider,
): Promise<Uint8Array> {
  const cipher = fileCipher(cipherName);
  if (!cipher || kdfName !== 'bcrypt') {
    const message =
      `The private key is encrypted with ${printable(cipher ? kdfName : cipherName, { maxLength: 64 })}, ` +
      'which is not supported. Encrypt it again with: ssh-keygen -p -Z aes256-ctr -f FILE';
    throw new SshError('UNSUPPORTED_KEY', message);
  }
  const options = BcryptOptions.tryDecode(kdfOptions);
  if (!options || options.rounds === 0 || options.salt.length === 0) throw invalidKey('its bcrypt options are wrong');
  checkCost(options.rounds, 'rounds of bcrypt', 'ssh-keygen -p -a 100 -f FILE');
  if (ciphertext.length === 0 || ciphertext.length % cipher.blockSize !== 0 || tag.length !== cipher.tagLength) {
    throw invalidKey('its encrypted part has the wrong length');
  }
  if (!passphrase) throw passphraseRequired();

  const { key, iv } = await deriveKey(cipher, passphrase, options, crypto);
  const section = cipher.decrypt({ key, iv, ciphertext, tag }, crypto);
  // §3: the section starts with one random number, twice.
  if (!section || getUint32(section, 0) !== getUint32(section, 4)) throw wrongPassphrase(passphrase);
  return section;
}

async function deriveKey(
  { keyLength, ivLength }: FileCipher,
  passphrase: Uint8Array,
  { salt, rounds }: ValueOf<typeof BcryptOptions>,
  crypto: CryptoProvider,
): Promise<{ key: Uint8Array; iv: Uint8Array }> {
  const derived = await bcryptPbkdf(passphrase, salt, rounds, keyLength + ivLength, crypto);
  return { key: derived.subarray(0, keyLength), iv: derived.subarray(keyLength) };
}

function padded(section: Uint8Array, blockSize: number): Uint8Array {
  return concatBytes([section, paddingOf((blockSize - (section.length % blockSize)) % blockSize)]);
}

function paddingOf(length: number): Uint8Array {
  return Uint8Array.from({ length }, (_, index) => index + 1);
}
