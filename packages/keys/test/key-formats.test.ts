import { readFileSync } from 'node:fs';
import { formatPublicKey, generateKey, parsePrivateKey, parsePublicKey } from '@hawser/keys';
import { publicKeyOfPrivateFile, sshDss } from '@hawser/keys';
import { connect } from '@hawser/ssh';
import { makeKeyFile, needsPeers, peerFile, runOrThrow, sshKeygen, startSshd, tempFile } from '@hawser/testkit';
import { expect } from 'chai';
import { openssl, passphrase, puttygen, toPpk } from './key-file-samples.ts';
import { algorithmsFor, failure, providers, unarmor } from './samples.ts';

const KINDS = [['ed25519'], ['ecdsa', 256], ['ecdsa', 384], ['ecdsa', 521], ['rsa', 1024], ['dsa']];
const PASS = ['-passout', `pass:${passphrase}`];
const CHEAP_ARGON2 = 'version=3,memory=64,passes=2';
const withoutComment = (line) => line.split(' ', 2).join(' ').trim();

/** A new key from openssl or ssh-keygen: its plain PKCS#8 file, its OpenSSH file, and its public line. */
async function sample(type, bits) {
  if (type === 'ed25519') {
    const pkcs8 = tempFile('key.pem', await openssl('genpkey', '-algorithm', 'ed25519'));
    const point = (await openssl('pkey', '-in', pkcs8, '-pubout', '-outform', 'DER')).subarray(-32);
    const blob = Buffer.concat([Buffer.from('\0\0\0\x0bssh-ed25519\0\0\0\x20'), point]);
    const native = tempFile('id', await (await parsePrivateKey(readFileSync(pkcs8))).export());
    return { pkcs8, native, line: `ssh-ed25519 ${blob.toString('base64')}` };
  }
  const file = await makeKeyFile(type, { bits, args: ['-m', 'PKCS8'] });
  const native = tempFile('id', file.privateText);
  await sshKeygen(['-p', '-N', '', '-f', native]);
  return { pkcs8: file.path, native, line: withoutComment(file.publicLine) };
}

async function rewritten(path, ...args) {
  const copy = tempFile('id', readFileSync(path));
  await sshKeygen(['-p', '-N', passphrase, '-f', copy, ...args]);
  return readFileSync(copy);
}

for (const [type, bits] of KINDS) {
  describe(`a key of type ${type} ${bits ?? ''}`, () => {
    needsPeers('ssh', 'sshd', 'openssl', 'putty');
    let made, files;
    before(async () => {
      made = await sample(type, bits);
      const { pkcs8, native } = made;
      const topk8 = ['pkcs8', '-topk8', '-in', pkcs8];
      files = {
        OpenSSH: readFileSync(native),
        'encrypted OpenSSH': await rewritten(native, '-Z', '3des-cbc', '-a', '1'),
        'PKCS#8': readFileSync(pkcs8),
        'PKCS#8 DER': await openssl(...topk8, '-nocrypt', '-outform', 'DER'),
        'encrypted PKCS#8': await openssl(...topk8, ...PASS),
        'encrypted PKCS#8 DER': await openssl(...topk8, ...PASS, '-outform', 'DER'),
        'PPK 2': await toPpk(native, 'version=2'),
        'PPK 3': await toPpk(native, 'version=3'),
        'encrypted PPK 2': await toPpk(native, 'version=2', passphrase),
        'encrypted PPK 3': await toPpk(native, CHEAP_ARGON2, passphrase),
        ...(type !== 'ed25519' && {
          PEM: await openssl('pkey', '-in', pkcs8, '-traditional'),
          DER: unarmor(String(await openssl('pkey', '-in', pkcs8, '-traditional'))),
          'encrypted PEM': await rewritten(native, '-m', 'PEM'),
        }),
      };
    });

    it('is the same key in every format, with the right passphrase alone', async () => {
      for (const [index, [format, file]] of Object.entries(files).entries()) {
        const crypto = providers[index % 2];
        const key = await parsePrivateKey(file, { passphrase, crypto });
        expect(withoutComment(`${key.publicKey}`), format).to.equal(made.line);
        if (!format.startsWith('encrypted')) continue;
        await failure(() => parsePrivateKey(file, { crypto }), 'PASSPHRASE_REQUIRED');
        await failure(() => parsePrivateKey(file, { passphrase: 'other', crypto }), 'WRONG_PASSPHRASE');
      }
    });

    it('logs in to sshd from every format', async () => {
      const config = ['PubkeyAcceptedAlgorithms +ssh-dss', 'KexAlgorithms curve25519-sha256'];
      const { host, port, username, hostKey } = await startSshd({ authorizedKeys: [made.line], config });
      const legacy = type === 'dsa' && { algorithms: { userKey: [sshDss] } };
      const logins = Object.values(files).map(async (privateKey) => {
        const trustHost = hostKey.fingerprint;
        const client = await connect({ host, port, username, trustHost, privateKey, passphrase, ...legacy });
        await client.close();
      });
      await Promise.all(logins);
    });

    it('shows its public half without the passphrase, unless the format hides it', () => {
      for (const [format, file] of Object.entries(files)) {
        const shown = publicKeyOfPrivateFile(file);
        if (/encrypted (PEM|PKCS)/.test(format)) expect(shown, format).to.equal(undefined);
        else expect(withoutComment(`${shown}`), format).to.equal(made.line);
      }
    });

    it('is written as PKCS#8 and SPKI exactly as openssl writes them', async () => {
      const key = await parsePrivateKey(files['PPK 3']);
      expect(await key.export({ format: 'pkcs8' })).to.equal(String(files['PKCS#8']));
      const spki = String(await openssl('pkey', '-in', made.pkcs8, '-pubout'));
      expect(formatPublicKey(key.publicKey, 'spki')).to.equal(spki);
    });

    it('is read from, and written to, the other formats of public keys', async () => {
      const path = tempFile('id.pub', made.line);
      const publicFiles = [
        await sshKeygen(['-e', '-f', path]),
        await puttygen(made.native, '-O', 'public'),
        await openssl('pkey', '-in', made.pkcs8, '-pubout'),
        await openssl('pkey', '-in', made.pkcs8, '-pubout', '-outform', 'DER'),
        ...(type === 'rsa' ? [await sshKeygen(['-e', '-m', 'PEM', '-f', path])] : []),
      ];
      for (const file of publicFiles) expect(withoutComment(`${parsePublicKey(file)}`)).to.equal(made.line);
      const ours = tempFile('ours', formatPublicKey(parsePublicKey(`${made.line} me`), 'rfc4716'));
      expect(await sshKeygen(['-i', '-f', ours])).to.equal(`${made.line}\n`);
    });
  });
}

describe('key files from openssl', () => {
  needsPeers('ssh', 'openssl');
  let made;
  before(async () => (made = await sample('ecdsa', 256)));

  const LEGACY = '-provider legacy -provider default';
  const commands = [
    ...['aes-128-cbc', 'aes-192-cbc', 'des3', `des ${LEGACY}`].map((cipher) => `pkcs8 -topk8 -v2 ${cipher}`),
    ...['1', '224', '384', '512', '512-256'].map((size) => `pkcs8 -topk8 -v2 aes256 -v2prf hmacWithSHA${size}`),
    ...['SHA1-3DES', 'SHA1-2DES', 'SHA1-DES', 'MD5-DES'].map((scheme) => `pkcs8 -topk8 -v1 PBE-${scheme} ${LEGACY}`),
    'pkcs8 -topk8 -scrypt -scrypt_N 256 -scrypt_r 4 -scrypt_p 2',
    ...['aes128', 'aes192', 'aes256', 'des3', `des ${LEGACY}`].map((cipher) => `ec -${cipher}`),
    ...['-param_enc explicit', '-conv_form compressed', '-no_public', '-text'].map((option) => `ec ${option}`),
  ];
  const output = (command) => openssl(...command.split(' '), '-in', made.pkcs8, ...PASS);
  for (const command of commands) {
    it(`load after: ${command}`, async () => {
      expect(`${(await parsePrivateKey(await output(command), { passphrase })).publicKey}`).to.equal(made.line);
    });
  }

  it('load with the parameters of their curve in front', async () => {
    const key = await parsePrivateKey(await openssl('ecparam', '-genkey', '-name', 'secp384r1'));
    expect(key.publicKey.type).to.equal('ecdsa-sha2-nistp384');
  });

  it('name a cipher that we lack before they ask for the passphrase', async () => {
    for (const command of [
      'ec -camellia128',
      'pkcs8 -topk8 -v2 camellia128',
      `pkcs8 -topk8 -v1 PBE-SHA1-RC4-128 ${LEGACY}`,
    ]) {
      await failure(async () => parsePrivateKey(await output(command)), 'UNSUPPORTED_KEY', /again with: openssl/);
    }
  });

  it('name a type of key that we lack', async () => {
    const others = {
      Ed448: 'ed448',
      X25519: 'x25519',
      secp256k1: 'ec -pkeyopt ec_paramgen_curve:secp256k1',
      'two primes': 'rsa -pkeyopt rsa_keygen_bits:1024 -pkeyopt rsa_keygen_primes:3',
    };
    for (const [name, options] of Object.entries(others)) {
      const file = await openssl('genpkey', '-algorithm', ...options.split(' '));
      await failure(() => parsePrivateKey(file), 'UNSUPPORTED_KEY', new RegExp(name));
    }
  });

  it('are named when DER holds the other half, or a certificate', async () => {
    const der = ['-outform', 'DER'];
    const spki = await openssl('pkey', '-in', made.pkcs8, '-pubout', ...der);
    const certificate = await openssl('req', '-x509', '-key', made.pkcs8, '-subj', '/CN=test', ...der);
    await failure(() => parsePrivateKey(spki), 'INVALID_KEY', /This is a public key/);
    await failure(() => parsePrivateKey(certificate), 'INVALID_KEY', /X\.509 certificate/);
    await failure(() => parsePublicKey(certificate), 'INVALID_KEY', /X\.509 certificate/);
    await failure(() => parsePublicKey(unarmor(readFileSync(made.pkcs8, 'utf8'))), 'INVALID_KEY', /is a private key/);
  });
});

describe('key files from puttygen', () => {
  needsPeers('ssh', 'putty');

  for (const kdf of ['argon2d', 'argon2i', 'argon2id']) {
    it(`load when it generated the key, under ${kdf}`, async () => {
      const protection = ['--new-passphrase', tempFile('passphrase', passphrase), '--ppk-param'];
      const file = await puttygen(
        '-t',
        'ed25519',
        '-C',
        'zoë',
        ...protection,
        `${CHEAP_ARGON2},parallelism=2,kdf=${kdf}`,
      );
      const line = await runOrThrow(peerFile('putty', 'puttygen'), ['-L', tempFile('key.ppk', file)]);
      expect(`${(await parsePrivateKey(file, { passphrase })).publicKey}\n`).to.equal(line);
      expect(`${publicKeyOfPrivateFile(file)}\n`).to.equal(line);
    });
  }

  it('keep any comment', async () => {
    const { path } = await makeKeyFile();
    for (const comment of ['', 'DOMAIN\\nora 100%25', 'Public-Lines: 9', ' padded ']) {
      const key = await parsePrivateKey(await toPpk(path, 'version=3', '', comment));
      expect(key.publicKey.comment).to.equal(comment.trim());
    }
  });
});

describe('a key that we write', () => {
  needsPeers('ssh', 'openssl');

  it('needs its passphrase in ssh-keygen and openssl, as encrypted PKCS#8', async () => {
    const key = await generateKey('ecdsa');
    const text = await key.export({ format: 'pkcs8', passphrase });
    const path = tempFile('id', text);
    expect(await sshKeygen(['-y', '-P', passphrase, '-f', path])).to.equal(`${key.publicKey}\n`);
    const plain = await openssl('pkey', '-in', path, '-passin', `pass:${passphrase}`);
    expect(String(plain)).to.equal(await key.export({ format: 'pkcs8' }));
    await failure(() => parsePrivateKey(text), 'PASSPHRASE_REQUIRED');
  });

  it('takes another comment, and keeps its own', async () => {
    const key = await generateKey('ed25519', { comment: 'old' });
    const text = await key.export({ comment: 'new' });
    expect(await sshKeygen(['-y', '-f', tempFile('id', text)])).to.match(/ new\n$/);
    expect([publicKeyOfPrivateFile(text).comment, key.publicKey.comment]).to.deep.equal(['new', 'old']);
  });

  it('still signs after a trip through PKCS#8', async () => {
    const key = await generateKey('rsa', { bits: 1024 });
    const [algorithm] = algorithmsFor(key.publicKey);
    const again = await parsePrivateKey(await key.export({ format: 'pkcs8' }));
    expect(again.sign(key.publicKey.blob, algorithm)).to.deep.equal(key.sign(key.publicKey.blob, algorithm));
  });

  it('keeps a long comment within the lines of RFC 4716', async () => {
    const line = `${(await generateKey('ed25519')).publicKey}`;
    for (const comment of [`${'ü'.repeat(100)} note: "x" END of it`, 'a\\'.repeat(60), 'AAAA']) {
      const text = formatPublicKey(parsePublicKey(`${line} ${comment}`), 'rfc4716');
      for (const row of text.split('\n')) expect(Buffer.byteLength(row)).to.be.at.most(72);
      expect(parsePublicKey(text).comment).to.equal(comment);
      expect(await sshKeygen(['-i', '-f', tempFile('id.pub', text)])).to.equal(`${line}\n`);
    }
    const tooLong = formatPublicKey(parsePublicKey(`${line} ${'✓'.repeat(500)}`), 'rfc4716');
    expect(parsePublicKey(tooLong).comment).to.equal('✓'.repeat(340));
  });

  it('is refused in a format that does not exist', async () => {
    const key = await generateKey('ed25519');
    await failure(() => key.export({ format: 'pem' }), 'INVALID_ARGUMENT', /'openssh' or 'pkcs8'/);
    await failure(() => formatPublicKey(key.publicKey, 'pem'), 'INVALID_ARGUMENT', /'rfc4716' or 'spki'/);
    await failure(() => formatPublicKey(key, 'spki'), 'INVALID_ARGUMENT', /privateKey\.publicKey/);
  });
});
