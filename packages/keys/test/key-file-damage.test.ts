import { createHmac } from 'node:crypto';
import { encodePrivateKey, formatPublicKey, generateKey, parsePrivateKey, parsePublicKey } from '@hawser/keys';
import { publicKeyOfPrivateFile, readPrivateKey } from '@hawser/keys';
import { needsPeers, tempFile } from '@hawser/testkit';
import { Reader, SshError } from '@hawser/wire';
import { expect } from 'chai';
import { integer, octetString, oid, sequence } from '../src/files/der.ts';
import { openssl, passphrase, toPpk, waysToMangle } from './key-file-samples.ts';
import { algorithmsFor, armor, failure, providers, strings, unarmor, waysToSave } from './samples.ts';

const PRIVATE_FORMATS = ['PKCS#8', 'encrypted PKCS#8', 'SEC1', 'encrypted SEC1', 'PKCS#1', 'PPK 2', 'encrypted PPK 3'];
const KEY_ERRORS = ['INVALID_KEY', 'UNSUPPORTED_KEY', 'WRONG_PASSPHRASE', 'LIMIT_EXCEEDED'];

describe('a key file', () => {
  needsPeers('openssl', 'putty');
  let key, rsa, files;
  before(async () => {
    [key, rsa] = [await generateKey('ecdsa', { comment: 'me' }), await generateKey('rsa', { bits: 1024 })];
    const pkcs8 = ['-in', tempFile('key.pem', await key.export({ format: 'pkcs8' }))];
    const rsaPkcs8 = ['-in', tempFile('key.pem', await rsa.export({ format: 'pkcs8' }))];
    const native = tempFile('id', await key.export());
    const pass = ['-passout', `pass:${passphrase}`];
    const made = {
      'PKCS#8': await openssl('pkey', ...pkcs8),
      'encrypted PKCS#8': await openssl('pkcs8', '-topk8', '-iter', '2', ...pkcs8, ...pass),
      SEC1: await openssl('ec', ...pkcs8),
      'encrypted SEC1': await openssl('ec', '-aes128', ...pkcs8, ...pass),
      'PKCS#1': await openssl('pkey', '-traditional', ...rsaPkcs8),
      'PPK 2': await toPpk(native, 'version=2'),
      'encrypted PPK 3': await toPpk(native, 'version=3,memory=8,passes=1', passphrase),
      'RFC 4716': formatPublicKey(key.publicKey, 'rfc4716'),
      SPKI: await openssl('pkey', '-pubout', ...pkcs8),
      'public PKCS#1': await openssl('rsa', '-RSAPublicKey_out', ...rsaPkcs8),
    };
    files = Object.fromEntries(Object.entries(made).map(([format, file]) => [format, String(file)]));
  });
  const ownerOf = (format) => (format.endsWith('PKCS#1') ? rsa : key).publicKey;

  for (const format of PRIVATE_FORMATS) {
    it(`in ${format} is the same key however it was saved or mangled`, async () => {
      for (const [way, change] of Object.entries({ ...waysToSave, ...waysToMangle })) {
        const parsed = await parsePrivateKey(change(files[format]), { passphrase }).catch(({ message }) =>
          expect.fail(`${way}: ${message}`),
        );
        expect(parsed.publicKey.equals(ownerOf(format)), way).to.equal(true);
      }
    });

    it(`in ${format} is refused without being quoted, or is the same key, wherever it is damaged or cut`, async () => {
      const text = files[format];
      let refused = 0;
      for (let at = 0; at < text.length; at++) {
        const changed = text.slice(0, at) + (text[at] === 'B' ? '7' : 'B') + text.slice(at + 1);
        for (const damaged of at % 4 === 0 ? [changed, text.slice(0, at)] : [changed]) {
          const result = await parsePrivateKey(damaged, { passphrase }).catch((error) => error);
          if (!(result instanceof Error)) {
            expect(result.publicKey.equals(ownerOf(format)), `at ${at}`).to.equal(true);
            continue;
          }
          refused++;
          expect(result).to.be.instanceOf(SshError);
          expect(result.code, result.message).to.be.oneOf(KEY_ERRORS);
          expect(result.message).not.to.match(/[A-Za-z\d+/]{24}/);
          expect(result.cause).to.equal(undefined);
        }
      }
      expect(refused).to.be.above(text.length / 2);
    });

    it(`in ${format} is named as private where a public key belongs`, async () => {
      await failure(() => parsePublicKey(files[format]), 'INVALID_KEY', /This is a private key/);
    });
  }

  for (const format of ['RFC 4716', 'SPKI', 'public PKCS#1']) {
    it(`in ${format} is the same key however it was saved`, () => {
      const mangled = ['with \\n spelled out', 'with spaces for line breaks', 'with no line breaks', 'as a YAML block'];
      for (const change of [...Object.values(waysToSave), ...mangled.map((way) => waysToMangle[way])]) {
        const parsed = parsePublicKey(change(files[format]));
        expect(parsed.equals(ownerOf(format))).to.equal(true);
        expect(parsed.comment).to.equal(format === 'RFC 4716' ? 'me' : '');
      }
    });

    it(`in ${format} is named when it is doubled, cut, or given as a private key`, async () => {
      await failure(() => parsePublicKey(files[format].repeat(2)), 'INVALID_KEY', /there are 2/);
      await failure(() => parsePublicKey(files[format].slice(0, -40)), 'INVALID_KEY', /cut short/);
      await failure(() => parsePrivateKey(files[format]), 'INVALID_KEY', /This is a public key/);
      expect(publicKeyOfPrivateFile(files[format])).to.equal(undefined);
    });
  }

  it('in SPKI is refused wherever its DER is cut', async () => {
    const der = unarmor(files.SPKI);
    for (let length = 0; length < der.length; length++) {
      await failure(() => parsePublicKey(armor(der.subarray(0, length), 'PUBLIC KEY')), 'INVALID_KEY');
    }
  });

  it('in PPK is refused when its comment was edited', async () => {
    await failure(() => parsePrivateKey(files['PPK 2'].replace('test', 'best')), 'INVALID_KEY', /MAC is wrong/);
  });

  describe('in PPK, under a MAC that is right,', () => {
    function ppk(comment, publicKey, secret) {
      const covered = strings(publicKey.type, 'none', comment, publicKey.blob, secret);
      const lines = [
        ...[`PuTTY-User-Key-File-3: ${publicKey.type}`, 'Encryption: none', `Comment: ${comment.toString('latin1')}`],
        ...['Public-Lines: 1', Buffer.from(publicKey.blob).toString('base64')],
        ...['Private-Lines: 1', Buffer.from(secret).toString('base64')],
        `Private-MAC: ${createHmac('sha256', '').update(covered).digest('hex')}`,
      ];
      return Buffer.from(lines.join('\r\n'), 'latin1');
    }
    const secretOf = (ed25519) => strings(encodePrivateKey(ed25519).subarray(-64, -32));

    it("loads with a comment in Windows' code page", async () => {
      const own = await generateKey('ed25519');
      const parsed = await parsePrivateKey(ppk(Buffer.from('zoë', 'latin1'), own.publicKey, secretOf(own)));
      expect(parsed.publicKey.equals(own.publicKey)).to.equal(true);
    });

    it('is refused when it shows one key and holds another', async () => {
      const [shown, held] = [await generateKey('ed25519'), await generateKey('ed25519')];
      const file = ppk(Buffer.from('x'), shown.publicKey, secretOf(held));
      await failure(() => parsePrivateKey(file), 'INVALID_KEY', /halves do not match/);
    });
  });

  it('in PPK cannot demand endless time or memory, or none', async () => {
    const asking = (name, value) => () =>
      parsePrivateKey(files['encrypted PPK 3'].replace(new RegExp(`(?<=${name}: )\\d+`), value), { passphrase });
    await failure(asking('Memory', '262145'), 'LIMIT_EXCEEDED', /262145 KiB of memory, and the limit is 262144/);
    await failure(asking('Passes', '4000000000'), 'LIMIT_EXCEEDED', /over all passes.*puttygen/);
    await failure(asking('Passes', '9'.repeat(400)), 'LIMIT_EXCEEDED');
    await failure(asking('Parallelism', '257'), 'LIMIT_EXCEEDED', /lanes/);
    for (const name of ['Memory', 'Passes', 'Parallelism']) await failure(asking(name, '0'), 'INVALID_KEY');
  });

  describe('in PKCS#8', () => {
    const block = octetString(new Uint8Array(16));
    const parameters = (id, ...numbers) => [oid(id), sequence(block, ...numbers.map(integer))];
    const pbes2 = (kdf) => [
      oid('1.2.840.113549.1.5.13'),
      sequence(sequence(...kdf), sequence(oid('2.16.840.1.101.3.4.1.2'), block)),
    ];
    const pbkdf2 = (count) => pbes2(parameters('1.2.840.113549.1.5.12', count));
    const scrypt = (N, r, p) => pbes2(parameters('1.3.6.1.4.1.11591.4.11', N, r, p));
    const pbes1 = (count) => parameters('1.2.840.113549.1.5.3', count);
    const pkcs12 = (count) => parameters('1.2.840.113549.1.12.1.3', count);
    const opening = (scheme) => () => parsePrivateKey(sequence(sequence(...scheme), block), { passphrase });

    it('cannot demand endless time or memory, or none', async () => {
      for (const scheme of [pbkdf2, pbes1, pkcs12]) {
        await failure(opening(scheme(10_000_001)), 'LIMIT_EXCEEDED', /10000001 iterations.*openssl/);
        await failure(opening(scheme(1n << 200n)), 'LIMIT_EXCEEDED');
        await failure(opening(scheme(0)), 'INVALID_KEY');
      }
      for (const costs of [
        [2 ** 19, 8, 1],
        [2 ** 18, 8, 9],
        [2, 2 ** 20, 1],
        [2, 1, 2 ** 20],
      ]) {
        await failure(opening(scrypt(...costs)), 'LIMIT_EXCEEDED');
      }
      for (const costs of [
        [0, 8, 1],
        [1, 8, 1],
        [24, 8, 1],
        [16, 0, 1],
        [16, 8, 0],
      ]) {
        await failure(opening(scrypt(...costs)), 'INVALID_KEY');
      }
    });

    it('lets the event loop run while its key is derived', async () => {
      for (const scheme of [pbkdf2(200_000), scrypt(2 ** 14, 8, 1), pbes1(10_000), pkcs12(5000)]) {
        // Once before, so that loading the code is not what gives the loop its turn.
        await failure(opening(scheme), 'WRONG_PASSPHRASE');
        let turned = false;
        setImmediate(() => (turned = true));
        await failure(opening(scheme), 'WRONG_PASSPHRASE');
        expect(turned).to.equal(true);
      }
    });
  });

  it('of a security key shows its public half, and says to use an agent', async () => {
    const blob = strings('sk-ssh-ed25519@openssh.com', new Uint8Array(32).fill(1), 'ssh:');
    const parts = [Buffer.from('openssh-key-v1\0'), strings('none', 'none', ''), Buffer.of(0, 0, 0, 1)];
    const file = armor(Buffer.concat([...parts, strings(blob, new Uint8Array(8))]));
    expect(publicKeyOfPrivateFile(file).blob).to.deep.equal(blob);
    await failure(() => parsePrivateKey(file), 'UNSUPPORTED_KEY', /through an agent.*ssh-add/);
  });
});

describe("a private key in the agent protocol's form", () => {
  for (const [type, bits] of [['ed25519'], ['ecdsa'], ['rsa', 1024]]) {
    it(`is read up to the end of its comment, and outlives the message: ${type}`, async () => {
      const key = await generateKey(type, { bits });
      const [algorithm] = algorithmsFor(key.publicKey);
      const message = Buffer.concat([encodePrivateKey(key), strings('mine'), Buffer.of(2)]);
      const reader = new Reader(message, 'message');
      const read = readPrivateKey(reader);
      expect([read.publicKey.comment, reader.remaining]).to.deep.equal(['mine', 1]);
      message.fill(0);
      expect(algorithm.verify(key.publicKey, message, read.sign(message, algorithm), providers[0])).to.equal(true);
    });
  }

  it('cannot be had from a signer that is not a key in memory', async () => {
    const { publicKey } = await generateKey('ed25519');
    await failure(() => encodePrivateKey({ publicKey, sign: () => new Uint8Array() }), 'INVALID_ARGUMENT');
  });
});
