import { createHash, createPrivateKey, sign, verify } from 'node:crypto';
import { readFileSync } from 'node:fs';
import {
  defaultSignatureAlgorithms,
  generateKey,
  parsePrivateKey,
  parsePublicKey,
  PublicKey,
  rsaSha2_256,
  sshDss,
  sshRsa,
} from '@hawser/keys';
import { makeKeyFile, needsPeers, sshKeygen, tempFile } from '@hawser/testkit';
import { concatBytes, Reader } from '@hawser/wire';
import { expect } from 'chai';
import { armor, failure, fromHex, providers, strings, unarmor, utf8 } from './samples.ts';

const data = utf8('signed with SHA-1');

function split(bytes, count) {
  const reader = new Reader(bytes, 'test');
  return Array.from({ length: count }, () => reader.string());
}

/** The same key as node:crypto holds it, by way of ssh-keygen's PEM. */
async function nodeKeyOf(file) {
  const path = tempFile('id', file.privateText);
  await sshKeygen(['-p', '-m', 'PEM', '-P', '', '-N', '', '-f', path]);
  return { key: createPrivateKey(readFileSync(path)), dsaEncoding: 'ieee-p1363' };
}

describe('the SHA-1 signature algorithms', () => {
  needsPeers('ssh');

  it('are not among the defaults', () => {
    expect(defaultSignatureAlgorithms.map(({ name }) => name))
      .not.to.include('ssh-rsa')
      .and.not.to.include('ssh-dss');
  });

  for (const [type, algorithm] of Object.entries({ dsa: sshDss, rsa: sshRsa })) {
    for (const crypto of providers) {
      it(`agree with node:crypto on a key from ssh-keygen: ${algorithm.name}, ${crypto.name}`, async () => {
        const file = await makeKeyFile(type, { bits: 1024 });
        const key = await parsePrivateKey(file.privateText, { crypto });
        const nodeKey = await nodeKeyOf(file);

        const [name, ours] = split(key.sign(data, algorithm), 2);
        expect(name).to.deep.equal(utf8(algorithm.name));
        expect(verify('sha1', data, nodeKey, ours)).to.equal(true);

        const theirs = sign('sha1', data, nodeKey);
        const accepts = (message, signature) => algorithm.verify(key.publicKey, message, signature, crypto);
        expect(accepts(data, strings(algorithm.name, theirs))).to.equal(true);
        expect(accepts(utf8('other'), strings(algorithm.name, theirs))).to.equal(false);
        expect(accepts(data, strings('rsa-sha2-256', theirs))).to.equal(false);
        expect(accepts(data, strings(algorithm.name, theirs, ''))).to.equal(false);
        expect(accepts(data, strings(algorithm.name, ''))).to.equal(false);
      });
    }
  }

  it('cannot pass for SHA-2 or for each other', async () => {
    const key = await generateKey('rsa', { bits: 2048 });
    const signature = key.sign(data, sshRsa);
    const [, bytes] = split(signature, 2);
    expect(rsaSha2_256.verify(key.publicKey, data, signature, providers[0])).to.equal(false);
    expect(rsaSha2_256.verify(key.publicKey, data, strings('rsa-sha2-256', bytes), providers[0])).to.equal(false);
    expect(sshDss.verify(key.publicKey, data, strings('ssh-dss', bytes), providers[0])).to.equal(false);
    await failure(() => key.sign(data, sshDss), 'INVALID_ARGUMENT', /cannot make ssh-dss/);
  });
});

describe('a DSA key', () => {
  needsPeers('ssh');
  let file, key, p, q, g, y;
  beforeEach(async () => {
    file = await makeKeyFile('dsa');
    key = await parsePrivateKey(file.privateText);
    [, p, q, g, y] = split(key.publicKey.blob, 5);
  });

  it('has the size, fingerprint and public line that ssh-keygen gives it', () => {
    expect(key.publicKey.bits).to.equal(1024);
    expect(key.publicKey.fingerprint()).to.equal(file.fingerprint);
    expect(parsePublicKey(file.publicLine).equals(key.publicKey)).to.equal(true);
  });

  it('is exported in a form that ssh-keygen signs with, and makes signatures that it accepts', async () => {
    // The structures of OpenSSH's PROTOCOL.sshsig.
    const digest = createHash('sha512').update(data).digest();
    const signed = concatBytes([utf8('SSHSIG'), strings('test', '', 'sha512', digest)]);
    const header = concatBytes([
      utf8('SSHSIG'),
      fromHex('00000001'),
      strings(key.publicKey.blob, 'test', '', 'sha512'),
    ]);

    const exported = tempFile('id', await key.export());
    const theirs = unarmor(await sshKeygen(['-Y', 'sign', '-n', 'test', '-f', exported], { stdin: data }));
    expect(sshDss.verify(key.publicKey, signed, theirs.subarray(header.length + 4), providers[0])).to.equal(true);

    const ours = tempFile(
      'signature',
      armor(concatBytes([header, strings(key.sign(signed, sshDss))]), 'SSH SIGNATURE'),
    );
    const printed = await sshKeygen(['-Y', 'check-novalidate', '-n', 'test', '-s', ours], { stdin: data });
    expect(printed).to.include('Good').and.include(file.fingerprint);
  });

  it('is the same key with spare leading zeros', () => {
    const padded = PublicKey.fromBlob(strings('ssh-dss', p, q, Uint8Array.of(0, 0, ...g), y));
    expect(padded.equals(key.publicKey)).to.equal(true);
  });

  it('is refused when a number is missing, negative or out of range', async () => {
    const read =
      (...numbers) =>
      () =>
        PublicKey.fromBlob(strings('ssh-dss', ...numbers));
    await failure(read(p, q, g), 'INVALID_KEY', /four positive numbers/);
    await failure(read(p.subarray(1), q, g, y), 'INVALID_KEY', /four positive numbers/);
    await failure(read(p.subarray(0, 65), q, g, y), 'INVALID_KEY', /p has 512 bits/);
    await failure(read(p, q, fromHex('01'), y), 'INVALID_KEY', /between 2 and p - 2/);
  });

  it('is refused when its private half was changed', async () => {
    const bytes = unarmor(file.privateText);
    // x follows the second copy of y, after its own length.
    bytes[bytes.lastIndexOf(y) + y.length + 4 + 10] ^= 1;
    await failure(() => parsePrivateKey(armor(bytes)), 'INVALID_KEY', /do not belong together/);
  });

  it('makes no other kind of signature', async () => {
    await failure(() => key.sign(data, sshRsa), 'INVALID_ARGUMENT', /ssh-dss cannot make ssh-rsa/);
  });

  it('cannot be generated', async () => {
    await failure(() => generateKey('dsa'), 'INVALID_ARGUMENT');
  });
});
