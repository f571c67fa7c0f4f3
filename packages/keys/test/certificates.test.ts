import { readFileSync } from 'node:fs';
import {
  generateKey,
  parsePrivateKey,
  parsePublicKey,
  PublicKey,
  sshEd25519,
  verifyCertificate,
  withCertificate,
} from '@hawser/keys';
import { makeKeyFile, needsPeers, sshKeygen, tempFile } from '@hawser/testkit';
import { SshError, Writer } from '@hawser/wire';
import { expect } from 'chai';
import { authority, certify, holder, otherAuthority } from './certificate-samples.ts';
import { algorithmsFor, failure, keyKinds, providers, strings, utf8 } from './samples.ts';

const policy = { authorities: [authority.publicKey], type: 'user', principal: 'ada' };
const verify = (key, changes) => verifyCertificate(key, { ...policy, ...changes });
const rejected = (key, changes, cause) => failure(() => verify(key, changes), 'CERTIFICATE_REJECTED', cause);

/** A properly signed certificate with fields that `signCertificate` would not write. */
function handMade({ role = 1, critical = strings(), extensions = strings(), reserved = '', ca = authority.publicKey }) {
  const signed = new Writer()
    .bytes(strings('ssh-ed25519-cert-v01@openssh.com', new Uint8Array(32), holder.publicKey.blob.subarray(-32)))
    .bytes(new Uint8Array(8))
    .uint32(role)
    .bytes(strings('id', strings('ada')))
    .bytes(new Uint8Array(16).fill(0xff, 8))
    .bytes(strings(critical, extensions, reserved, ca.blob))
    .finish();
  return PublicKey.fromBlob(new Writer().bytes(signed).string(authority.sign(signed, sshEd25519)).finish());
}

describe('a certificate', () => {
  it('has the fingerprint and size of its key, without being that key', async () => {
    const key = await certify();
    expect(key.plain.equals(holder.publicKey)).to.equal(true);
    expect(key.equals(holder.publicKey)).to.equal(false);
    expect([key.fingerprint(), key.bits]).to.eql([holder.publicKey.fingerprint(), 256]);
    expect(key.plain.certificate).to.equal(undefined);
    expect(key.equals(await certify()), 'a fresh nonce').to.equal(false);
  });

  it('turns its critical options and missing permissions into restrictions', async () => {
    expect(verify(await certify())).to.eql({});
    const criticalOptions = { 'force-command': '', 'source-address': '10.0.0.0/8,::1', 'verify-required': '' };
    expect(verify(await certify({ criticalOptions, extensions: { 'permit-pty': '', 'x@example.com': 'y' } }))).to.eql({
      command: '',
      from: [['10.0.0.0/8', '::1']],
      verifyRequired: true,
      agentForwarding: false,
      portForwarding: false,
      x11Forwarding: false,
    });
    expect(verify(await certify({ extensions: {} })).pty).to.equal(false);
  });

  it('is valid from its first second up to, and not in, its last', async () => {
    const key = await certify({ validAfter: 100n, validBefore: new Date(200_000) });
    await rejected(key, { now: 99_999 }, /not valid until 1970-01-01T00:01:40Z/);
    expect(verify(key, { now: new Date(100_000) })).to.eql({});
    expect(verify(key, { now: 199_999 })).to.eql({});
    await rejected(key, { now: 200_000 }, /expired at 1970-01-01T00:03:20Z/);
    await rejected(key, {}, /expired/);
    await rejected(await certify({ validAfter: 1n << 63n }), {}, /not valid until/);
    await failure(() => verify(key, { now: new Date(NaN) }), 'INVALID_ARGUMENT');
  });

  it('is refused with an unknown critical option, and a host knows none', async () => {
    for (const name of ['x@example.com', '__proto__', 'Force-Command']) {
      await rejected(await certify({ criticalOptions: { [name]: '' } }), {}, /unknown critical option/);
    }
    const host = await certify({ type: 'host', criticalOptions: { 'force-command': 'x' } });
    await rejected(host, { type: 'host' }, /unknown critical option "force-command"/);
  });

  it('is refused for the wrong type', async () => {
    await rejected(await certify({ type: 'host' }), {}, /for a host, not a user/);
    await rejected(await certify(), { type: 'host' }, /for a user, not a host/);
  });

  it('is refused for the wrong principal, and for everybody if it lists none', async () => {
    for (const name of ['bob', 'Ada', '*', 'ada,bob']) {
      await rejected(await certify({ principals: [name] }), {}, /not for "ada"/);
    }
    await rejected(await certify({ principals: [] }), {}, /no principals/);
    await failure(async () => verify(await certify(), { principal: undefined }), 'INVALID_ARGUMENT', /principal/);
  });

  it('is refused when its CA, its key or another certificate for its key is revoked', async () => {
    const key = await certify();
    await rejected(key, { revoked: [authority.publicKey] }, /CA SHA256:\S+, which is revoked/);
    for (const revoked of [[key], [key.plain], [await certify()], (each) => each.certificate?.serial === 0n]) {
      await rejected(key, { revoked }, /"id" is revoked/);
    }
    await rejected(key, { revoked: async () => false }, /revoked/);
    expect(verify(key, { revoked: [otherAuthority.publicKey] })).to.eql({});
  });

  it('is refused from a CA that is not trusted, or that is itself a certificate', async () => {
    await rejected(await certify({}, otherAuthority), {}, /not trusted/);
    await rejected(holder.publicKey, {}, /not a certificate/);
    const ca = await certify({ key: authority.publicKey });
    await rejected(handMade({ ca }), { authorities: [ca, authority.publicKey] }, /itself a certificate/);
    await failure(() => handMade({ ca: handMade({ ca }) }), 'INVALID_KEY', /chain/);
  });

  it('is refused with any byte changed, or cut anywhere', async () => {
    const { blob } = await certify({ criticalOptions: { 'force-command': 'x' } });
    for (const [at, byte] of blob.entries()) {
      expect(() => verify(PublicKey.fromBlob(blob.with(at, byte ^ 1))), `byte ${at}`).to.throw(SshError);
      await failure(() => PublicKey.fromBlob(blob.subarray(0, at)), 'INVALID_KEY');
    }
    await rejected(PublicKey.fromBlob(blob.with(50, blob[50] ^ 1)), {}, /signature that its CA did not make/);
    await failure(() => PublicKey.fromBlob(Uint8Array.of(...blob, 0)), 'INVALID_KEY');
  });

  it('is refused with a role or a critical option that cannot be read one way', async () => {
    const command = strings('force-command', strings('x'));
    await failure(() => handMade({ role: 3 }), 'INVALID_KEY', /neither/);
    await failure(() => handMade({ critical: Uint8Array.of(...command, ...command) }), 'INVALID_KEY', /twice/);
    await failure(() => handMade({ critical: strings('force-command', 'x') }), 'INVALID_KEY', /not text/);
    await rejected(handMade({ critical: strings('force-command', strings('a\0b')) }), {}, /NUL/);
    await rejected(handMade({ critical: strings('source-address', strings('*,!::1')) }), {}, /source-address/);
  });

  it('is accepted with an extension that is not text, and with its reserved field in use', () => {
    const key = handMade({ extensions: strings('x@example.com', Uint8Array.of(255)), reserved: 'later' });
    expect(key.certificate.extensions).to.eql({ 'x@example.com': 'ff' });
    expect(verify(key)).to.include({ pty: false });
  });

  it('puts no control character of its own into an error', async () => {
    const { message } = await rejected(await certify({ keyId: '\x1b[2J', principals: ['\x1b[2J'] }), {}, /not for/);
    expect(message).not.to.include('\x1b');
  });
});

describe('signing a certificate', () => {
  const mistakes = {
    'a private key to certify': { key: holder },
    'an unknown type': { type: 'server' },
    'no key id': { keyId: undefined },
    'principals that are no list': { principals: 'ada' },
    'a time as a number': { validBefore: Date.now() },
    'an end before the start': { validAfter: 2n, validBefore: 1n },
    'a negative serial': { serial: -1 },
    'options in a Map': { criticalOptions: new Map([['force-command', 'x']]) },
    'a source address that is a name': { criticalOptions: { 'source-address': 'example.com' } },
  };
  for (const [mistake, fields] of Object.entries(mistakes)) {
    it(`refuses ${mistake}`, () => failure(() => certify(fields), 'INVALID_ARGUMENT'));
  }

  it('refuses a CA that is a certificate, and one whose signer holds another key', async () => {
    const certified = withCertificate(holder, await certify());
    await failure(() => certify({}, certified), 'INVALID_ARGUMENT', /cannot be a CA/);
    const mixedUp = { publicKey: authority.publicKey, sign: async (...args) => holder.sign(...args) };
    await failure(() => certify({}, mixedUp), 'INVALID_ARGUMENT', /valid ssh-ed25519 signature/);
  });
});

describe('a signer with a certificate', () => {
  it('needs a certificate, and one for its own key', async () => {
    await failure(() => withCertificate(holder, holder.publicKey), 'INVALID_ARGUMENT', /-cert\.pub/);
    await failure(async () => withCertificate(authority, await certify()), 'INVALID_ARGUMENT', /is for the key/);
  });

  it('signs as its plain key, under the one algorithm that was agreed', async () => {
    const key = await generateKey('rsa', { bits: 2048 });
    const signer = withCertificate(key, await certify({ key: key.publicKey }));
    const [sha512, sha256] = algorithmsFor(signer.publicKey);
    const [plain] = algorithmsFor(key.publicKey);
    const signed = [utf8('ahoy'), signer.sign(utf8('ahoy'), sha512), providers[0]];
    expect([sha512.verify(signer.publicKey, ...signed), plain.verify(key.publicKey, ...signed)]).to.eql([true, true]);
    expect(sha256.verify(signer.publicKey, ...signed)).to.equal(false);
    expect([sha512.verify(key.publicKey, ...signed), plain.verify(signer.publicKey, ...signed)]).to.eql([false, false]);
  });
});

describe('certificates, against ssh-keygen,', () => {
  needsPeers('ssh');

  async function signedByKeygen(ca, publicLine, ...flags) {
    const path = tempFile('key.pub', publicLine);
    await sshKeygen(['-s', ca.path, '-I', 'laptop 7', '-n', 'ada,ops', ...flags, path]);
    return parsePublicKey(readFileSync(path.replace(/\.pub$/, '-cert.pub')));
  }
  const listing = async (key) => (await sshKeygen(['-L', '-f', tempFile('c.pub', `${key}\n`)])).replace(/^.*\n/, '');

  for (const { type, bits } of keyKinds) {
    it(`are the same from either, with ${type} keys of ${bits} bits`, async () => {
      const ca = await makeKeyFile(type, { bits });
      const { publicKey } = await generateKey(type, { bits });
      const options = ['no-pty', 'force-command=uptime', 'source-address=10.0.0.0/8', 'extension:a@example.com=b'];
      const flags = ['-z', '18446744073709551615', '-V', '20200101Z:20900101Z', ...options.map((each) => `-O${each}`)];
      const theirs = await signedByKeygen(ca, `${publicKey}`, ...flags);
      expect(theirs.certificate).to.deep.include({
        type: 'user',
        keyId: 'laptop 7',
        serial: 2n ** 64n - 1n,
        principals: ['ada', 'ops'],
        validAfter: 1577836800n,
        validBefore: 3786912000n,
      });
      const restrictions = verify(theirs, { authorities: [parsePublicKey(ca.publicLine)] });
      expect(restrictions).to.eql({ command: 'uptime', from: [['10.0.0.0/8']], pty: false });

      // ssh-keygen checks the signature before it lists anything.
      const ours = await certify({ ...theirs.certificate, key: publicKey }, await parsePrivateKey(ca.privateText));
      expect(await listing(ours)).to.equal(await listing(theirs));
    });
  }

  it('have the same defaults, for a user and for a host', async () => {
    const ca = await makeKeyFile();
    const signer = await parsePrivateKey(ca.privateText);
    for (const [type, ...flags] of [['user'], ['host', '-h']]) {
      const ours = await certify({ type, keyId: 'laptop 7', principals: ['ada', 'ops'] }, signer);
      expect(await listing(ours)).to.equal(await listing(await signedByKeygen(ca, `${holder.publicKey}`, ...flags)));
    }
  });

  it('are refused with a SHA-1 signature, and accepted with SHA-256', async () => {
    const ca = await makeKeyFile('rsa', { bits: 2048 });
    const trust = { authorities: [parsePublicKey(ca.publicLine)] };
    await rejected(await signedByKeygen(ca, `${holder.publicKey}`, '-t', 'ssh-rsa'), trust, /SHA-1/);
    expect(verify(await signedByKeygen(ca, `${holder.publicKey}`, '-t', 'rsa-sha2-256'), trust)).to.eql({});
  });
});
