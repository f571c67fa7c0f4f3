import { inspect } from 'node:util';
import { generateKey, parsePrivateKey, sshEd25519 } from '@hawser/keys';
import { makeKeyFile, needsPeers, run, peerFile, sshKeygen, tempFile } from '@hawser/testkit';
import { SshError } from '@hawser/wire';
import { expect } from 'chai';
import { waysToMangle } from './key-file-samples.ts';
import { algorithmsFor, armor, failure, keyKinds, providers, unarmor, utf8, waysToSave } from './samples.ts';

const CIPHERS = [
  ...['aes128-ctr', 'aes192-ctr', 'aes256-ctr', 'aes128-cbc', 'aes192-cbc', 'aes256-cbc', '3des-cbc'],
  ...['aes128-gcm@openssh.com', 'aes256-gcm@openssh.com', 'chacha20-poly1305@openssh.com'],
];
const passphrase = 'pässword ✓';
const encryptedFile = (cipher) => makeKeyFile('ed25519', { passphrase, args: ['-Z', cipher, '-a', '2'] });

for (const crypto of providers) {
  describe(`private key files on the ${crypto.name} provider`, () => {
    needsPeers('ssh');

    for (const { type, bits } of keyKinds) {
      it(`are read from ssh-keygen, and written as it writes them: ${type} ${bits}`, async () => {
        const file = await makeKeyFile(type, { bits, comment: 'zoë at home' });
        const bytes = unarmor(file.privateText);
        // The check number is all that is random in a plain file.
        const blobAt = 'openssh-key-v1\0'.length + 8 + 8 + 4 + 4;
        const checkAt = blobAt + 4 + bytes.readUInt32BE(blobAt) + 4;
        const random = (length) => (length === 4 ? bytes.subarray(checkAt, checkAt + 4) : crypto.random(length));

        const key = await parsePrivateKey(file.privateText, { crypto: { ...crypto, random } });
        expect(key.publicKey.toString()).to.equal(file.publicLine);
        expect(await key.export()).to.equal(file.privateText);
      });

      it(`are read by ssh-keygen when we generated them: ${type} ${bits}`, async () => {
        const key = await generateKey(type, { bits, comment: 'ours', crypto });
        expect(await sshKeygen(['-y', '-f', tempFile('id', await key.export())])).to.equal(`${key.publicKey}\n`);
      });
    }

    for (const cipher of CIPHERS) {
      it(`open with the right passphrase alone under ${cipher}`, async () => {
        const { privateText, publicLine } = await encryptedFile(cipher);
        const key = await parsePrivateKey(privateText, { passphrase, crypto });
        expect(key.publicKey.toString()).to.equal(publicLine);
        await failure(() => parsePrivateKey(privateText, { passphrase: 'other', crypto }), 'WRONG_PASSPHRASE');
        await failure(() => parsePrivateKey(privateText, { crypto }), 'PASSPHRASE_REQUIRED');
      });
    }

    it('are refused when the tag of an authenticated cipher is wrong', async () => {
      for (const cipher of CIPHERS.slice(-2)) {
        const bytes = unarmor((await encryptedFile(cipher)).privateText);
        bytes[bytes.length - 1] ^= 1;
        await failure(() => parsePrivateKey(armor(bytes), { passphrase, crypto }), 'WRONG_PASSPHRASE');
      }
    });

    it('need their passphrase in ssh-keygen when we encrypted them', async () => {
      const key = await generateKey('ed25519', { comment: 'ours', crypto });
      const path = tempFile('id', await key.export({ passphrase }));
      expect(await sshKeygen(['-y', '-P', passphrase, '-f', path])).to.equal(`${key.publicKey}\n`);
      const { stderr } = await run(peerFile('ssh', 'ssh-keygen'), ['-y', '-P', '', '-f', path]);
      expect(stderr).to.include('incorrect passphrase');
    });

    for (const [type, bits] of [['ed25519'], ['ecdsa'], ['rsa', 1024]]) {
      it(`are refused, or still hold the same working key, whichever byte is damaged: ${type}`, async () => {
        const original = await generateKey(type, { bits, crypto });
        const bytes = unarmor(await original.export());
        const [algorithm] = algorithmsFor(original.publicKey);
        const harmless = [];
        for (let at = 0; at < bytes.length; at++) {
          const damaged = armor(bytes.with(at, bytes[at] ^ 0x10));
          const key = await parsePrivateKey(damaged, { crypto }).catch((error) => {
            expect(error).to.be.instanceOf(SshError);
            expect(error.code).to.be.oneOf(['INVALID_KEY', 'UNSUPPORTED_KEY']);
          });
          if (!key) continue;
          harmless.push(at);
          expect(algorithm.verify(original.publicKey, bytes, key.sign(bytes, algorithm), crypto)).to.equal(true);
        }
        // The unused KDF name, the check numbers and the length of the comment.
        expect(harmless.length).to.be.at.most(4 + 8 + 4);
      });
    }
  });
}

describe('a private key file', () => {
  let key, text;
  before(async () => {
    key = await generateKey('ecdsa', { bits: 521, comment: 'me' });
    text = await key.export();
  });

  for (const [way, change] of Object.entries({ ...waysToSave, ...waysToMangle })) {
    it(`is the same key ${way}`, async () => {
      expect((await parsePrivateKey(change(text))).publicKey.toString()).to.equal(key.publicKey.toString());
    });
  }

  it('may be wiped by the caller once it has been read', async () => {
    for (const original of [await generateKey('ed25519'), await generateKey('rsa', { bits: 1024 })]) {
      const bytes = unarmor(await original.export());
      const [algorithm] = algorithmsFor(original.publicKey);
      const parsed = await parsePrivateKey(bytes);
      bytes.fill(0);
      expect(parsed.sign(bytes, algorithm)).to.deep.equal(original.sign(bytes, algorithm));
    }
  });

  it('is refused when it shows one public key and holds another', async () => {
    const [held, shown] = [await generateKey('ed25519'), await generateKey('ed25519')];
    const bytes = unarmor(await held.export());
    bytes.set(shown.publicKey.blob, bytes.indexOf(held.publicKey.blob));
    await failure(() => parsePrivateKey(armor(bytes)), 'INVALID_KEY', /halves do not match/);
  });

  it('is refused wherever it is cut', async () => {
    const bytes = unarmor(text);
    for (let length = 0; length < bytes.length; length++) {
      await failure(() => parsePrivateKey(armor(bytes.subarray(0, length))), 'INVALID_KEY');
    }
  });

  it('needs no passphrase, and minds none, when it is plain', async () => {
    const plain = await key.export({ passphrase: '' });
    for (const options of [{}, { passphrase }]) {
      expect((await parsePrivateKey(plain, options)).publicKey.equals(key.publicKey)).to.equal(true);
    }
  });

  it('is not written in the clear when the passphrase is given in the wrong way', async () => {
    for (const options of [passphrase, utf8(passphrase), { passphrase: 1234 }]) {
      await failure(() => key.export(options), 'INVALID_ARGUMENT', /passphrase/);
    }
  });

  describe('that is something else', () => {
    const paths = [
      '/home/me/.ssh/id_rsa',
      '~/.ssh/work',
      'id_ed25519',
      'C:\\Users\\me\\new',
      './deploy',
      'keys/host',
      'a.pem',
    ];
    const mistakes = {
      nothing: [() => '\n', /empty/],
      'a public key': [() => key.publicKey.toString(), /This is a public key/],
      'a public key in PEM': [() => armor(key.publicKey.blob, 'PUBLIC KEY'), /This is a public key/],
      'a certificate': [() => armor(utf8('x'), 'CERTIFICATE'), /X\.509 certificate/],
      'a PGP key': [() => armor(utf8('x'), 'PGP PRIVATE KEY BLOCK'), /PGP/],
      'its first line alone': [() => text.split('\n')[0], /cut short/],
      'a key without its end': [() => text.slice(0, -60), /cut short/],
      'a key with a stray character': [() => text.replace('AAAA', 'AA*AA'), /not base64/],
      'a password': [() => 'correct horse battery staple', /not a private key/],
      'a huge file': [() => 'x'.repeat(2 << 20), /too large/],
      ...Object.fromEntries(paths.map((path) => [`the path ${path}`, [() => path, /looks like a path/]])),
    };
    for (const [what, [make, message]] of Object.entries(mistakes)) {
      it(`gets an error that names ${what}`, () => failure(() => parsePrivateKey(make()), 'INVALID_KEY', message));
    }

    it('gets an error that names an unset variable or a missing await', async () => {
      await failure(() => parsePrivateKey(undefined), 'INVALID_ARGUMENT', /not undefined/);
      await failure(() => parsePrivateKey(key.export()), 'INVALID_ARGUMENT', /not a promise/);
    });

    it('is never quoted in the error', async () => {
      for (const secret of ['/hunter2', 'hunter2 hunter2', armor('x').replace('eA==', 'hunter2!')]) {
        expect(inspect(await failure(() => parsePrivateKey(secret), 'INVALID_KEY'))).not.to.include('hunter2');
      }
    });

    it('is refused in linear time however it repeats itself', async () => {
      for (const unit of ['-', '\\', '\r', ' ', 'A', '-BEGIN A-', '-BEGIN ', '%']) {
        const filler = unit.repeat(500_000 / unit.length);
        await failure(() => parsePrivateKey(`-----BEGIN OPENSSH PRIVATE KEY-----\nx${filler}x`), 'INVALID_KEY');
        await failure(() => parsePrivateKey(`x${filler}x`), 'INVALID_KEY');
      }
    });

    it("gets the command that converts it, if it is in SSH.com's format", async () => {
      const file = armor(utf8('x'), 'SSH2 ENCRYPTED PRIVATE KEY');
      await failure(() => parsePrivateKey(file), 'UNSUPPORTED_KEY', /ssh-keygen -i/);
    });
  });

  describe('that is encrypted', () => {
    needsPeers('ssh');
    let file;
    before(async () => (file = await encryptedFile('aes256-ctr')));

    it('takes its passphrase as bytes too', async () => {
      const parsed = await parsePrivateKey(file.privateText, { passphrase: utf8(passphrase) });
      expect(parsed.publicKey).to.include({ type: sshEd25519.keyType, comment: 'test' });
    });

    it('takes an empty passphrase for a missing one', async () => {
      await failure(() => parsePrivateKey(file.privateText, { passphrase: '' }), 'PASSPHRASE_REQUIRED');
    });

    it('points at a line break after the passphrase, without quoting it', async () => {
      const attempt = () => parsePrivateKey(file.privateText, { passphrase: `${passphrase}\n` });
      expect(inspect(await failure(attempt, 'WRONG_PASSPHRASE', /line break/))).not.to.include(passphrase);
    });

    it('cannot demand endless work, or none', async () => {
      const bytes = unarmor(file.privateText);
      const roundsAt = bytes.indexOf('bcrypt') + 'bcrypt'.length + 4 + 4 + 16;
      bytes.writeUInt32BE(0xffff_ffff, roundsAt);
      await failure(() => parsePrivateKey(armor(bytes), { passphrase }), 'LIMIT_EXCEEDED', /4294967295 rounds/);
      bytes.writeUInt32BE(0, roundsAt);
      await failure(() => parsePrivateKey(armor(bytes), { passphrase }), 'INVALID_KEY');
    });

    it('is called damaged, and the passphrase is not blamed, when its length is wrong', async () => {
      const longer = armor(Buffer.concat([unarmor(file.privateText), Buffer.of(0)]));
      await failure(() => parsePrivateKey(longer, { passphrase }), 'INVALID_KEY', /wrong length/);
    });

    it('names a cipher that we lack before it asks for the passphrase', async () => {
      const renamed = unarmor(file.privateText).toString('latin1').replace('aes256-ctr', 'abc256-ctr');
      const attempt = () => parsePrivateKey(armor(Buffer.from(renamed, 'latin1')));
      await failure(attempt, 'UNSUPPORTED_KEY', /abc256-ctr.*ssh-keygen -p -Z/);
    });

    it('names a key type that we lack before it asks for the passphrase', async () => {
      const renamed = unarmor(file.privateText).toString('latin1').replace('ssh-ed25519', 'ssh-example');
      await failure(() => parsePrivateKey(armor(Buffer.from(renamed, 'latin1'))), 'UNSUPPORTED_KEY', /ssh-example/);
    });
  });
});
