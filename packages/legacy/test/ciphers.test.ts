import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { defaultProvider as crypto } from '@hawser/crypto';
import { aes128Cbc, arcfour, arcfour128, cast128Cbc, legacyAlgorithms } from '@hawser/legacy';
import { concatBytes, toHex } from '@hawser/wire';
import { expect } from 'chai';

// Made by Nettle 3.8 in one call for each cipher, from the key, IV and plaintext below. For arcfour128 and arcfour256
// it first encrypted 1536 other bytes. Each entry has the start of the ciphertext, and the hash of all of it.
const answers = JSON.parse(readFileSync(new URL('nettle-answers.json', import.meta.url), 'utf8'));
const pattern = (length, step, first) => Uint8Array.from({ length }, (_, i) => first + step * i);
const keysFor = ({ keyLength, ivLength }) => ({ key: pattern(keyLength, 37, 129), iv: pattern(ivLength, 11, 240) });
const plaintext = pattern(32768, 73, 5);

const fromHex = (hex) => new Uint8Array(Buffer.from(hex, 'hex'));
const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');

/** Feeds packets of many sizes, each at an odd address, and overwrites whatever the cipher should not rely on. */
function inPackets(cipher, direction, bytes) {
  const keys = keysFor(cipher);
  const transform = cipher[direction](keys, crypto);
  keys.key.fill(0);
  keys.iv.fill(0);
  const ends = [0, 1, 1, 2, 5, 100].map((blocks) => blocks * cipher.blockSize).concat(bytes.length);
  const results = ends.map((end, i) => {
    const packet = bytes.subarray(ends[i - 1] ?? 0, end);
    const input = Buffer.concat([Buffer.of(0), packet]).subarray(1);
    const output = transform(input);
    expect(input.equals(packet), 'the input is unchanged').to.equal(true);
    input.fill(0);
    const result = new Uint8Array(output);
    output.fill(0);
    return result;
  });
  return concatBytes(results);
}

describe('the legacy ciphers', () => {
  it('are those that have known answers', () => {
    expect(legacyAlgorithms.cipher.map(({ name }) => name)).to.have.members(Object.keys(answers));
  });

  it('tell the packet reader when they are CBC', () => {
    for (const { name, kind } of legacyAlgorithms.cipher) {
      expect(kind, name).to.equal(name.endsWith('-cbc') ? 'cbc' : 'stream');
    }
  });

  for (const cipher of legacyAlgorithms.cipher) {
    it(`agree with Nettle over several packets, in both directions: ${cipher.name}`, () => {
      const { keyLength, ivLength, start, sha256: digest } = answers[cipher.name];
      expect(cipher).to.include({ keyLength, ivLength, blockSize: ivLength || 8 });
      const ciphertext = inPackets(cipher, 'encryptor', plaintext);
      expect(toHex(ciphertext.subarray(0, 32))).to.equal(start);
      expect(sha256(ciphertext)).to.equal(digest);
      expect(sha256(inPackets(cipher, 'decryptor', ciphertext))).to.equal(sha256(plaintext));
    });
  }

  // Each is a key, an IV, a plaintext and its ciphertext.
  const published = [
    [
      'RFC 2144 B.1',
      cast128Cbc,
      '0123456712345678234567893456789a',
      '00'.repeat(8),
      '0123456789abcdef',
      '238b4fe5847e44b2',
    ],
    [
      'RFC 3602 §4',
      aes128Cbc,
      '06a9214036b8a15b512e03d534120006',
      '3dafba429d9eb430b422da802c9fac41',
      toHex(Buffer.from('Single block msg')),
      'e353779c1079aeb82708942dbe77181a',
    ],
    [
      'RFC 6229 §2, offset 0',
      arcfour,
      '0102030405060708090a0b0c0d0e0f10',
      '',
      '00'.repeat(16),
      '9ac7cc9a609d1ef7b2932899cde41b97',
    ],
    [
      'RFC 6229 §2, offset 1536',
      arcfour128,
      '0102030405060708090a0b0c0d0e0f10',
      '',
      '00'.repeat(16),
      'ffa0b514647ec04f6306b892ae661181',
    ],
  ];
  for (const [source, cipher, key, iv, input, output] of published) {
    it(`agree with ${source}: ${cipher.name}`, () => {
      const keys = { key: fromHex(key), iv: fromHex(iv) };
      expect(toHex(cipher.encryptor(keys, crypto)(fromHex(input)))).to.equal(output);
      expect(toHex(cipher.decryptor(keys, crypto)(fromHex(output)))).to.equal(input);
    });
  }

  // One key reads few entries of the tables that only the key schedule uses.
  for (const [name, expected] of Object.entries({
    'cast128-cbc': '98ff409a75f99285',
    'twofish192-cbc': '3337ec699817aa8d7a2a45c4701a42b7',
  })) {
    it(`agree with Nettle over 300 keys, each the hash of the ciphertext before: ${name}`, () => {
      const cipher = legacyAlgorithms.cipher.find((candidate) => candidate.name === name);
      const zeros = new Uint8Array(cipher.blockSize);
      let block = zeros;
      for (let i = 0; i < 300; i++) {
        block = cipher.encryptor(
          { key: fromHex(sha256(block)).subarray(0, cipher.keyLength), iv: zeros },
          crypto,
        )(block);
      }
      expect(toHex(block)).to.equal(expected);
    });
  }
});
