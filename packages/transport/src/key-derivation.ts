/** From the shared secret to the keys of each direction (RFC 4253 §7.2). */
import type { CryptoProvider, HashName } from '@hawser/crypto';
import { concatBytes, encodeUtf8, SshError, type Role } from '@hawser/wire';
import { encryptAndMac, encryptThenMac } from './ciphers/cipher-with-mac.ts';
import type { Cipher, Mac, Opener, Sealer } from './ciphers/cipher.ts';
import { noCompression } from './compression/method.ts';
import type { AgreedDirection } from './negotiation.ts';

export interface KeyMaterial {
  readonly hash: HashName;
  /** K, encoded as in the exchange hash. */
  readonly secret: Uint8Array;
  readonly exchangeHash: Uint8Array;
  /** The exchange hash of the connection's first exchange. */
  readonly sessionId: Uint8Array;
}

/** The letter that sets each key apart, by the side that sends with it. */
const LETTERS = {
  client: { iv: 'A', key: 'C', mac: 'E' },
  server: { iv: 'B', key: 'D', mac: 'F' },
};

export function deriveKey(crypto: CryptoProvider, material: KeyMaterial, letter: string, length: number): Uint8Array {
  if (length === 0) return new Uint8Array(0);
  const { hash, secret, exchangeHash, sessionId } = material;
  let key = crypto.hash(hash, concatBytes([secret, exchangeHash, encodeUtf8(letter), sessionId]));
  while (key.length < length) key = concatBytes([key, crypto.hash(hash, concatBytes([secret, exchangeHash, key]))]);
  return key.subarray(0, length);
}

/** One that the algorithms have no use for is empty. */
export interface DirectionKeys {
  readonly iv: Uint8Array;
  readonly key: Uint8Array;
  readonly macKey: Uint8Array;
}

/** The keys of the direction in which `sender` sends. */
export function keysFor(
  sender: Role,
  { cipher, mac }: AgreedDirection,
  material: KeyMaterial,
  crypto: CryptoProvider,
): DirectionKeys {
  const letters = LETTERS[sender];
  return {
    iv: deriveKey(crypto, material, letters.iv, cipher.ivLength),
    key: deriveKey(crypto, material, letters.key, cipher.keyLength),
    macKey: deriveKey(crypto, material, letters.mac, mac?.keyLength ?? 0),
  };
}

/** Both ends of one direction. Each side makes the one that it needs. */
export function protectionFor(
  { cipher, mac }: AgreedDirection,
  keys: DirectionKeys,
  crypto: CryptoProvider,
): { sealer(): Sealer; opener(): Opener } {
  if (!mac) return { sealer: () => cipher.sealer(keys, crypto), opener: () => cipher.opener(keys, crypto) };

  const construction = mac.encryptThenMac ? encryptThenMac : encryptAndMac;
  const pair = {
    blockSize: cipher.blockSize,
    tagLength: mac.tagLength,
    isCbc: cipher.kind === 'cbc',
    authenticate: mac.authenticator(keys.macKey, crypto),
  };
  return {
    sealer: () => construction.sealer({ transform: cipher.encryptor(keys, crypto), ...pair }),
    opener: () => construction.opener({ transform: cipher.decryptor(keys, crypto), ...pair }),
  };
}

/** For code that frames its own packets: what protects those that `sender` sends after an exchange. */
export function packetProtection(
  sender: Role,
  { cipher, mac }: { readonly cipher: Cipher; readonly mac?: Mac | undefined },
  material: KeyMaterial,
  crypto: CryptoProvider,
): { sealer(): Sealer; opener(): Opener } {
  const compression = noCompression;
  let agreed: AgreedDirection;
  if (cipher.kind === 'aead') agreed = { cipher, mac: undefined, compression };
  else if (mac) agreed = { cipher, mac, compression };
  else throw new SshError('INVALID_ARGUMENT', `The cipher ${cipher.name} needs a MAC.`);
  return protectionFor(agreed, keysFor(sender, agreed, material, crypto), crypto);
}
