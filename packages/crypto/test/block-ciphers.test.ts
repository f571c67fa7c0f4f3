import { createCipheriv, randomBytes } from 'node:crypto';
import { blowfish, cbcDecryptor, cbcEncryptor, tripleDes } from '@hawser/crypto';
import { SshError, toHex } from '@hawser/wire';
import { expect } from 'chai';

const fromHex = (hex) => new Uint8Array(Buffer.from(hex, 'hex'));
const zeros = (length) => new Uint8Array(length);

describe('triple DES', () => {
  it('agrees with node:crypto in both directions', () => {
    for (let i = 0; i < 20; i++) {
      const [key, iv, plaintext] = [24, 8, 256].map((length) => randomBytes(length));
      const theirs = createCipheriv('des-ede3-cbc', key, iv).setAutoPadding(false).update(plaintext);
      expect(toHex(cbcEncryptor(tripleDes(key), iv)(plaintext)), toHex(key)).to.equal(toHex(theirs));
      expect(toHex(cbcDecryptor(tripleDes(key), iv)(theirs)), toHex(key)).to.equal(toHex(plaintext));
    }
  });

  it("is OpenSSL's single DES when one key is given three times", () => {
    const encrypt = cbcEncryptor(tripleDes(fromHex('133457799bbcdff1'.repeat(3))), zeros(8));
    expect(toHex(encrypt(fromHex('0123456789abcdef')))).to.equal('85e813540f0ab405');
  });

  it('refuses a key of another length', () => {
    expect(() => tripleDes(zeros(16))).to.throw(SshError, /24 bytes long, not 16/);
  });
});

describe('Blowfish', () => {
  // Made by Nettle 3.8, from a block of zeros and the key 01 02 03 and so on.
  for (const [length, ciphertext] of Object.entries({
    '9': '861ed4e96522a93c',
    '16': '77eb26cc8623dc44',
    '56': 'ad9f57f87c8855c1',
  })) {
    it(`agrees with Nettle under a key of ${length} bytes`, () => {
      const cipher = blowfish(zeros(Number(length)).map((_, i) => i + 1));
      expect(toHex(cbcEncryptor(cipher, zeros(8))(zeros(8)))).to.equal(ciphertext);
      expect(cbcDecryptor(cipher, zeros(8))(fromHex(ciphertext))).to.deep.equal(zeros(8));
    });
  }

  it('refuses a key that is too short or too long', () => {
    for (const length of [3, 57]) expect(() => blowfish(zeros(length))).to.throw(SshError, /from 4 to 56/);
  });
});

describe('CBC', () => {
  for (const start of [cbcEncryptor, cbcDecryptor]) {
    it(`refuses a wrong IV and a partial block in ${start.name}`, () => {
      const cipher = tripleDes(zeros(24));
      expect(() => start(cipher, zeros(16))).to.throw(SshError, /IV must be 8 bytes/);
      expect(() => start(cipher, zeros(8))(zeros(12))).to.throw(SshError, /whole blocks of 8/);
    });
  }
});
