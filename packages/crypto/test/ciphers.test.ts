import { aesCbcDecrypt } from '@hawser/crypto';
import { concatBytes } from '@hawser/wire';
import { expect } from 'chai';
import fc from 'fast-check';
import { anyBytes, expectError, expectSameOnBoth, filled, flipped, hex, onEachProvider, utf8 } from './providers.ts';

const sp80038a = {
  key: hex('2b7e151628aed2a6abf7158809cf4f3c'),
  plaintext: hex('6bc1bee22e409f96e93d7e117393172a ae2d8a571e03ac9c9eb76fac45af8e51'),
};

/** Test case 4 of the GCM specification that McGrew and Viega submitted to NIST. */
const gcm = {
  key: hex('feffe9928665731c6d6a8f9467308308'),
  nonce: hex('cafebabefacedbaddecaf888'),
  associated: hex('feedfacedeadbeeffeedfacedeadbeefabaddad2'),
  plaintext: hex(`d9313225f88406e5a55909c5aff5269a86a7a9531534f7da2e4c303d8a318a72
                  1c3c0c95956809532fcf0e2449a6b525b16aedf5aa0de657ba637b39`),
  ciphertext: hex(`42831ec2217774244b7221b784d0d49ce3aa212f2c02a4e035c17e2329aca12e
                   21d514b25466931c7d8f6a5aac84aa051ba30b396a0aac973d58e091`),
  tag: hex('5bc94fbc3221a5db94fae95ae7121a47'),
};

onEachProvider('the ciphers', (crypto) => {
  it('carry the AES-CTR counter from call to call, as in SP 800-38A §F.5.1', () => {
    const encrypt = crypto.aesCtr(sp80038a.key, hex('f0f1f2f3f4f5f6f7f8f9fafbfcfdfeff'));
    expect(encrypt(sp80038a.plaintext.subarray(0, 16))).to.deep.equal(hex('874d6191b620e3261bef6864990db6ce'));
    expect(encrypt(sp80038a.plaintext.subarray(16))).to.deep.equal(hex('9806f66b7970fdff8617187bb9fffdff'));
  });

  it('wrap the AES-CTR counter at 128 bits, inside a call and between calls', () => {
    const atZero = crypto.aesCtr(sp80038a.key, filled(16))(filled(4112));
    const encrypt = crypto.aesCtr(sp80038a.key, filled(16, 0xff));
    expect(concatBytes([encrypt(filled(4112)), encrypt(filled(16))]).subarray(16)).to.deep.equal(atZero);
  });

  it('seal and open the published AES-GCM example', () => {
    const aead = crypto.aesGcm(gcm.key);
    const { nonce, associated, plaintext, ciphertext, tag } = gcm;
    expect(aead.seal(nonce, associated, plaintext)).to.deep.equal({ ciphertext, tag });
    expect(aead.open(nonce, associated, ciphertext, tag)).to.deep.equal(plaintext);
  });

  it('open nothing if one bit of the nonce, associated data, ciphertext or tag has changed', () => {
    const aead = crypto.aesGcm(gcm.key);
    const fields = [gcm.nonce, gcm.associated, gcm.ciphertext, gcm.tag];
    for (const [index, field] of fields.entries()) {
      for (let bit = 0; bit < 8 * field.length; bit++) {
        expect(aead.open(...fields.with(index, flipped(field, bit)))).to.equal(undefined);
      }
    }
  });

  it('open nothing with a tag of the wrong length', () => {
    const { key, nonce, associated, ciphertext, tag } = gcm;
    const aead = crypto.aesGcm(key);
    for (const length of [0, 4, 12, 15]) {
      expect(aead.open(nonce, associated, ciphertext, tag.subarray(0, length))).to.equal(undefined);
    }
    const withLastByte = concatBytes([ciphertext.subarray(-1), tag]);
    expect(aead.open(nonce, associated, ciphertext.subarray(0, -1), withLastByte)).to.equal(undefined);
  });

  it('give the ChaCha20 stream of RFC 8439 §2.4.2, whose nonce fits in 8 bytes', () => {
    const stream = crypto.chacha20(Uint8Array.from({ length: 32 }, (_, i) => i));
    expect(stream(hex('0000004a00000000'), 1, utf8('Ladies and Gentlemen of the clas'))).to.deep.equal(
      hex('6e2e359a2568f98041ba0728dd0d6981e97e7aec1d4360c20a27afccfd9fae0b'),
    );
  });

  it('give the Poly1305 tag of RFC 8439 §2.5.2', () => {
    const key = hex('85d6be7857556d337f4452fe42d506a80103808afb0db2fd4abff6af4149f51b');
    expect(crypto.poly1305(key, utf8('Cryptographic Forum Research Group'))).to.deep.equal(
      hex('a8061dc1305136c6c22b8baf0c0127a9'),
    );
  });

  it('refuse arguments of the wrong size', () => {
    const mistakes = [
      () => crypto.aesCtr(filled(15), filled(16)),
      () => crypto.aesCtr(filled(16), filled(12)),
      () => crypto.aesCtr(filled(16), filled(16))(filled(17)),
      () => crypto.aesGcm(filled(64)),
      () => crypto.aesGcm(filled(16)).seal(filled(16), filled(4), filled(16)),
      () => crypto.aesGcm(filled(16)).open(filled(8), filled(4), filled(16), filled(16)),
      () => crypto.chacha20(filled(16)),
      () => crypto.chacha20(filled(32))(filled(12), 0, filled(4)),
      () => crypto.chacha20(filled(32))(filled(8), -1, filled(4)),
      () => crypto.chacha20(filled(32))(filled(8), 2 ** 32 - 1, filled(128)),
      () => crypto.poly1305(filled(31), filled(4)),
    ];
    for (const mistake of mistakes) expectError('INVALID_ARGUMENT', mistake);
  });
});

describe('the ciphers on both providers', () => {
  const aesKey = fc.oneof(anyBytes(16), anyBytes(24), anyBytes(32));

  it('give the same AES-CTR stream', () => {
    const packets = fc.array(
      fc.nat(20).chain((blocks) => anyBytes(16 * blocks)),
      { maxLength: 4 },
    );
    fc.assert(
      fc.property(aesKey, anyBytes(16), packets, (key, iv, inputs) => {
        expectSameOnBoth((crypto) => inputs.map(crypto.aesCtr(key, iv)));
      }),
    );
  });

  it('seal the same AES-GCM packets, and open them', () => {
    fc.assert(
      fc.property(aesKey, anyBytes(12), anyBytes(0, 20), anyBytes(0, 300), (key, nonce, associated, plaintext) => {
        const { ciphertext, tag } = expectSameOnBoth((crypto) => crypto.aesGcm(key).seal(nonce, associated, plaintext));
        const opened = expectSameOnBoth((crypto) => crypto.aesGcm(key).open(nonce, associated, ciphertext, tag));
        expect(opened).to.deep.equal(plaintext);
      }),
      { examples: [[filled(16), filled(12), filled(0), filled(0)]] },
    );
  });

  it('give the same ChaCha20 stream from any block', () => {
    const counter = fc.integer({ min: 0, max: 2 ** 32 - 7 });
    fc.assert(
      fc.property(anyBytes(32), anyBytes(8), counter, anyBytes(0, 300), (key, nonce, first, input) => {
        expectSameOnBoth((crypto) => crypto.chacha20(key)(nonce, first, input));
      }),
      { examples: [[filled(32), filled(8), 2 ** 32 - 7, filled(320)]] },
    );
  });

  it('give the same Poly1305 tag however the message is split and aligned', () => {
    fc.assert(
      fc.property(anyBytes(32), fc.array(anyBytes(0, 300), { maxLength: 4 }), (key, parts) => {
        const split = expectSameOnBoth((crypto) => crypto.poly1305(key, ...parts));
        expect(expectSameOnBoth((crypto) => crypto.poly1305(key, concatBytes(parts)))).to.deep.equal(split);
      }),
    );
    const [key, long] = [filled(32), Uint8Array.from({ length: 40_001 }, (_, at) => at % 251).subarray(1)];
    const tagOf = (message) => expectSameOnBoth((crypto) => crypto.poly1305(key, message));
    expect(tagOf(long)).to.deep.equal(tagOf(long.slice()));
  });
});

describe('aesCbcDecrypt', () => {
  it('decrypts SP 800-38A §F.2.2 without looking for padding', () => {
    const ciphertext = hex('7649abac8119b246cee98e9b12e9197d 5086cb9b507219ee95db113a917678b2');
    const iv = hex('000102030405060708090a0b0c0d0e0f');
    expect(aesCbcDecrypt(sp80038a.key, iv, ciphertext)).to.deep.equal(sp80038a.plaintext);
  });

  it('refuses a key, IV or text of the wrong size', () => {
    expectError('INVALID_ARGUMENT', () => aesCbcDecrypt(filled(20), filled(16), filled(16)));
    expectError('INVALID_ARGUMENT', () => aesCbcDecrypt(filled(16), filled(8), filled(16)));
    expectError('INVALID_ARGUMENT', () => aesCbcDecrypt(filled(16), filled(16), filled(24)));
  });
});
