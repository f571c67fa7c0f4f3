/** The private half of a PPK file: its encryption, its MAC and its fields. */
import { aesCbcDecrypt, argon2, type CryptoProvider } from '@hawser/crypto';
import { concatBytes, encodeUtf8, equalBytes, printable, rest, secret, SshError } from '@hawser/wire';
import { string, struct, unsignedMpint, Writer } from '@hawser/wire';
import { curves } from '../key-types/curves.ts';
import { DsaPrivateFields, DsaPublicFields } from '../key-types/dsa.ts';
import { ecdsaFromScalar } from '../key-types/ecdsa.ts';
import { ed25519FromSeed } from '../key-types/ed25519.ts';
import { invalidKey, mismatchedHalves, type KeyPair } from '../key-types/key-type.ts';
import { RsaPrivateFields, RsaPublicFields } from '../key-types/rsa.ts';
import { PublicKey } from '../public-key.ts';
import { decodeHex } from './armor.ts';
import { checkCost } from './kdf-limits.ts';
import { passphraseRequired, wrongPassphrase } from './passphrase.ts';
import type { Ppk } from './ppk-format.ts';
import { pairFromFields, privateKeyType } from './private-key-type.ts';

const RsaSecret = struct('PPK RSA key', {
  d: secret(unsignedMpint),
  p: secret(unsignedMpint),
  q: secret(unsignedMpint),
  iqmp: secret(unsignedMpint),
  padding: rest,
});
const NumberSecret = struct('PPK DSA or ECDSA key', { x: secret(unsignedMpint), padding: rest });
const SeedSecret = struct('PPK Ed25519 key', { seed: secret(string), padding: rest });

const BLOCK_SIZE = 16;
const SEED_LENGTH = 32;
const REMEDY = 'puttygen FILE -P --ppk-param memory=8192,passes=32,parallelism=1';

type Keys = Readonly<Record<'key' | 'iv' | 'macKey', Uint8Array>>;
type Kdf = (passphrase: Uint8Array) => Keys | Promise<Keys>;

export async function openPpk(ppk: Ppk, passphrase: Uint8Array | undefined, crypto: CryptoProvider): Promise<KeyPair> {
  const publicKey = PublicKey.fromBlob(ppk.publicBlob);
  if (publicKey.type !== ppk.algorithm) throw invalidKey('its first line names another type of key than it holds');
  // A key with a certificate in its file is the plain key here.
  const { plain } = publicKey;
  privateKeyType(plain.type);
  const pair = readSecret(plain, await unseal(ppk, passphrase, crypto), crypto);
  if (!pair) throw invalidKey('its private half cannot be read');
  if (!equalBytes(pair.publicBlob, plain.blob)) throw mismatchedHalves();
  return pair;
}

async function unseal(ppk: Ppk, passphrase: Uint8Array | undefined, crypto: CryptoProvider): Promise<Uint8Array> {
  const { version, encryption, privateBlob } = ppk;
  const isAuthentic = macChecker(ppk, crypto);
  if (encryption === 'none') {
    const macKey = version === 2 ? sha1Keys(new Uint8Array(), crypto).macKey : new Uint8Array();
    if (isAuthentic(macKey, privateBlob)) return privateBlob;
    throw invalidKey('its MAC is wrong. The MAC covers the comment too, so only puttygen can change that');
  }
  if (encryption !== 'aes256-cbc') throw unsupported(encryption);
  if (privateBlob.length === 0 || privateBlob.length % BLOCK_SIZE !== 0) {
    throw invalidKey('its encrypted part has the wrong length');
  }
  const kdf: Kdf = version === 2 ? (bytes) => sha1Keys(bytes, crypto) : readArgon2(ppk);
  if (!passphrase) throw passphraseRequired();

  const { key, iv, macKey } = await kdf(passphrase);
  const plaintext = aesCbcDecrypt(key, iv, privateBlob);
  if (!isAuthentic(macKey, plaintext)) throw wrongPassphrase(passphrase);
  return plaintext;
}

function macChecker(ppk: Ppk, crypto: CryptoProvider): (macKey: Uint8Array, plaintext: Uint8Array) => boolean {
  const [hash, length] = ppk.version === 2 ? (['sha1', 20] as const) : (['sha256', 32] as const);
  const stated = decodeHex(ppk.header('Private-MAC').slice(0, 2 * length));
  if (stated?.length !== length) throw invalidKey('its Private-MAC line is cut short or was changed');
  return (macKey, plaintext) =>
    ppk.comments.some((comment) => {
      const covered = new Writer().string(encodeUtf8(ppk.algorithm)).string(encodeUtf8(ppk.encryption));
      covered.string(comment).string(ppk.publicBlob).string(plaintext);
      return equalBytes(crypto.hmac(hash, macKey)(covered.finish()), stated);
    });
}

/** Version 2 */
function sha1Keys(passphrase: Uint8Array, crypto: CryptoProvider): Keys {
  const after = (prefix: Uint8Array) => crypto.hash('sha1', concatBytes([prefix, passphrase]));
  return {
    key: concatBytes([after(Uint8Array.of(0, 0, 0, 0)), after(Uint8Array.of(0, 0, 0, 1))]).subarray(0, 32),
    iv: new Uint8Array(BLOCK_SIZE),
    macKey: after(encodeUtf8('putty-private-key-file-mac-key')),
  };
}

/** Version 3 */
function readArgon2({ header }: Ppk): Kdf {
  const name = header('Key-Derivation');
  const variant = (['d', 'i', 'id'] as const).find((suffix) => name === `Argon2${suffix}`);
  if (!variant) throw unsupported(name.split(/\s/, 1)[0] ?? '');
  const count = (line: string) => {
    if (!/^\d+$/.test(header(line))) throw invalidKey(`its ${line} is not a number`);
    return Number(header(line));
  };
  const [memory, passes, lanes] = [count('Argon2-Memory'), count('Argon2-Passes'), count('Argon2-Parallelism')];
  checkCost(memory, 'KiB of memory', REMEDY);
  checkCost(memory * passes, 'KiB of memory, counted over all passes', REMEDY);
  checkCost(lanes, 'parallel lanes', REMEDY);
  const salt = decodeHex(header('Argon2-Salt'));
  if (!salt || salt.length < 8 || memory < 8 * lanes) throw invalidKey('its Argon2 parameters are wrong');

  return async (passphrase) => {
    const derived = await argon2(passphrase, salt, { variant, memory, passes, lanes }, 80);
    return { key: derived.subarray(0, 32), iv: derived.subarray(32, 48), macKey: derived.subarray(48) };
  };
}

/** The private blob holds only what the public one lacks. */
function readSecret({ type, blob }: PublicKey, plaintext: Uint8Array, crypto: CryptoProvider): KeyPair | undefined {
  if (type === 'ssh-rsa') {
    const numbers = RsaSecret.tryDecode(plaintext);
    const fields = numbers && RsaPrivateFields.encode({ ...RsaPublicFields.decode(blob), ...numbers });
    return fields && pairFromFields(type, fields, crypto);
  }
  if (type === 'ssh-ed25519') {
    const seed = SeedSecret.tryDecode(plaintext)?.seed;
    if (!seed || seed.length > SEED_LENGTH) return undefined;
    // PuTTY treats the seed as a little-endian number, so zeros at its end may be left out.
    return ed25519FromSeed(concatBytes([seed, new Uint8Array(SEED_LENGTH - seed.length)]), crypto);
  }
  const x = NumberSecret.tryDecode(plaintext)?.x;
  if (!x) return undefined;
  if (type === 'ssh-dss') {
    return pairFromFields(type, DsaPrivateFields.encode({ ...DsaPublicFields.decode(blob), x }), crypto);
  }
  const curve = curves.find(({ keyType }) => keyType === type);
  return curve && ecdsaFromScalar(curve, x, crypto);
}

function unsupported(name: string): SshError {
  const message =
    `The private key is encrypted with ${printable(name, { maxLength: 16 })}, which is not supported. ` +
    'Convert it with: puttygen FILE -O private-openssh-new -o NEW';
  return new SshError('UNSUPPORTED_KEY', message);
}
