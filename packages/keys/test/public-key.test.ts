import { generateKey, parsePublicKey, PublicKey } from '@hawser/keys';
import { makeKeyFile, needsPeers } from '@hawser/testkit';
import { SshError } from '@hawser/wire';
import { expect } from 'chai';
import fc from 'fast-check';
import { failure, fromHex, keyKinds, numberedKey, strings, waysToSave } from './samples.ts';

const F4 = fromHex('010001');
const modulus = (bits) => fromHex(((1n << BigInt(bits - 1)) | 1n).toString(16).padStart(2 * ((bits >> 3) + 1), '0'));
const point = (length, first = 4) => new Uint8Array(length).fill(first);

describe('a public key', () => {
  it('keeps a copy of its blob', () => {
    for (const type of ['ssh-ed25519', 'new@example.com']) {
      const blob = Buffer.from(strings(type, point(32)));
      const key = PublicKey.fromBlob(blob);
      blob.fill(0);
      expect(key.blob).to.deep.equal(strings(type, point(32)));
    }
  });

  it('is equal by its blob, whatever the comment', () => {
    expect(PublicKey.fromBlob(numberedKey(1).blob, 'other').equals(numberedKey(1))).to.equal(true);
    expect(numberedKey(2).equals(numberedKey(1))).to.equal(false);
  });

  it('says so when it is compared with something that is not a key', async () => {
    await failure(() => numberedKey(1).equals(numberedKey(1).toString()), 'INVALID_ARGUMENT', /parsePublicKey/);
  });

  it('says so when it is given text for a blob', async () => {
    await failure(() => PublicKey.fromBlob(numberedKey(1).toString()), 'INVALID_ARGUMENT', /parsePublicKey/);
  });

  it('is the same RSA key with spare leading zeros', () => {
    const plain = PublicKey.fromBlob(strings('ssh-rsa', F4, modulus(2048)));
    const padded = PublicKey.fromBlob(strings('ssh-rsa', fromHex('00010001'), Uint8Array.of(0, 0, ...modulus(2048))));
    expect(padded.equals(plain)).to.equal(true);
    expect(padded.fingerprint()).to.equal(plain.fingerprint());
  });

  it('takes RSA moduli from 1024 to 16384 bits, and counts them exactly', () => {
    for (const bits of [1024, 1025, 2047, 16384]) {
      expect(PublicKey.fromBlob(strings('ssh-rsa', F4, modulus(bits))).bits).to.equal(bits);
    }
  });

  it('stays opaque if its type is unknown', () => {
    const key = PublicKey.fromBlob(strings('new@example.com', 'anything', 'at all'));
    expect(key).to.include({ type: 'new@example.com', bits: undefined });
    expect(parsePublicKey(key.toString()).equals(key)).to.equal(true);
  });

  it('is one line whatever its comment holds', () => {
    const key = PublicKey.fromBlob(numberedKey(1).blob, `me\n${numberedKey(2)}\r`);
    expect(key.toString()).not.to.match(/[\r\n]/);
  });

  const invalid = {
    'no bytes': new Uint8Array(),
    'an empty type': strings('', 'x'),
    'a type with a line break': strings('a\nb', 'x'),
    'a type with a space': strings('a b', 'x'),
    'a type of 65 characters': strings('a'.repeat(65), 'x'),
    'a short Ed25519 point': strings('ssh-ed25519', point(31)),
    'a field too many': strings('ssh-ed25519', point(32), ''),
    'a curve that differs from the type': strings('ecdsa-sha2-nistp256', 'nistp384', point(65)),
    'a point of another curve': strings('ecdsa-sha2-nistp256', 'nistp256', point(97)),
    'a compressed point': strings('ecdsa-sha2-nistp256', 'nistp256', point(33, 2)),
    'a hybrid point': strings('ecdsa-sha2-nistp256', 'nistp256', point(65, 6)),
    'a modulus of 1023 bits': strings('ssh-rsa', F4, modulus(1023)),
    'a modulus of 16385 bits': strings('ssh-rsa', F4, modulus(16385)),
    'a negative modulus': strings('ssh-rsa', F4, modulus(2048).subarray(1)),
    'an even modulus': strings('ssh-rsa', F4, modulus(2048).with(-1, 2)),
    'an exponent of 0': strings('ssh-rsa', '', modulus(2048)),
    'an exponent of 1': strings('ssh-rsa', fromHex('01'), modulus(2048)),
    'an even exponent': strings('ssh-rsa', fromHex('010000'), modulus(2048)),
    'a giant exponent': strings('ssh-rsa', modulus(65), modulus(2048)),
  };
  for (const [what, blob] of Object.entries(invalid)) {
    it(`is refused with ${what}`, () => failure(() => PublicKey.fromBlob(blob), 'INVALID_KEY'));
  }

  it('comes from any bytes as a key that reads back, or as INVALID_KEY', () => {
    const type = fc.constantFrom('ssh-rsa', 'ssh-ed25519', 'ecdsa-sha2-nistp256', 'other');
    const field = fc.oneof(fc.uint8Array(), fc.constantFrom(F4, modulus(1024), point(32), point(65), 'nistp256'));
    fc.assert(
      fc.property(type, fc.array(field, { maxLength: 3 }), (name, fields) => {
        let key;
        try {
          key = PublicKey.fromBlob(strings(name, ...fields));
        } catch (error) {
          return error instanceof SshError && error.code === 'INVALID_KEY';
        }
        return parsePublicKey(key.toString()).equals(key);
      }),
      { numRuns: 2000 },
    );
  });
});

describe('a public key file', () => {
  const line = `${numberedKey(1)} my laptop`;

  for (const [way, save] of Object.entries(waysToSave)) {
    it(`is the same key ${way}`, () => expect(parsePublicKey(save(`${line}\n`)).toString()).to.equal(line));
  }

  it('is the same key in quotes, with tabs, or under a comment', () => {
    for (const text of [`"${line}"`, `'${line}'\n`, line.replace(' ', '\t '), `# mine\n${line}`]) {
      expect(parsePublicKey(text).toString()).to.equal(line);
    }
  });

  const mistakes = [
    ['nothing', ' \n', /empty/],
    ['a path', '~/.ssh/id_ed25519.pub', /path/],
    ['a fingerprint', numberedKey(1).fingerprint(), /fingerprint/],
    ['two keys', `${line}\n${numberedKey(2)}`, /there are 2/],
    ['two keys, one behind options', `restrict ${line}\n${numberedKey(2)}`, /there are 2/],
    ['a key that was cut', line.slice(0, 60), /damaged/],
    ['a key under the wrong type', line.replace('ssh-ed25519', 'ssh-rsa'), /of type ssh-ed25519/],
    ['a key behind options', `command="x" ${line}`, /Expected a public key/],
  ];
  for (const [what, text, message] of mistakes) {
    it(`is named as a mistake when it is ${what}`, () => failure(() => parsePublicKey(text), 'INVALID_KEY', message));
  }

  it('is named as a mistake when it is a private key', async () => {
    const text = await (await generateKey('ed25519')).export();
    await failure(() => parsePublicKey(text), 'INVALID_KEY', /This is a private key/);
  });

  describe('from ssh-keygen', () => {
    needsPeers('ssh');

    for (const { type, bits } of keyKinds) {
      it(`has the same line, size and fingerprint here: ${type} ${bits}`, async () => {
        const file = await makeKeyFile(type, { bits, comment: 'two words' });
        const key = parsePublicKey(file.publicLine);
        expect(key).to.include({ bits, comment: 'two words' });
        expect(key.toString()).to.equal(file.publicLine);
        expect(key.fingerprint()).to.equal(file.fingerprint);
      });
    }
  });
});
