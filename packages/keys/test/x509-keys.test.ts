import { defaultProvider } from '@hawser/crypto';
import {
  ecdsaSha2Nistp256,
  generateKey,
  parsePrivateKey,
  PublicKey,
  rsaSha2_256,
  verifyX509,
  withX509Chain,
  x509Algorithms,
  x509v3SshRsa,
} from '@hawser/keys';
import { SshError } from '@hawser/wire';
import { needsPeers } from '@hawser/testkit';
import { expect } from 'chai';
import { X509KeyBlob } from '../src/x509/key-blob.ts';
import { CA, derOf, issue, signerOf } from './x509-authority.ts';

const [x509P256, x509P384, , x509Rsa] = x509Algorithms;
const data = Uint8Array.of(1, 2, 3);
const list = (values) => values.map((der) => ({ der }));
const blobOf = (type, certificates, ocsp = []) =>
  X509KeyBlob.encode({ type, certificates: list(certificates), ocspResponses: list(ocsp) });

function fails(action, code, pattern) {
  expect(action).to.throw(SshError, pattern).with.property('code', code);
}

describe('an X.509 key', () => {
  needsPeers('openssl');
  let root, middle, leaf, key, der;

  before(async () => {
    root = await issue('/CN=Root', { extensions: CA });
    middle = await issue('/CN=Middle', { by: root, extensions: CA });
    leaf = await issue('/CN=leaf', { by: middle, extensions: ['subjectAltName=DNS:leaf.example'] });
    key = await parsePrivateKey(leaf.key);
    der = derOf(leaf);
  });

  it('has the plain key and the fingerprint of its leaf', () => {
    const { publicKey } = withX509Chain(key, leaf.chain);
    expect(publicKey.type).to.equal('x509v3-ecdsa-sha2-nistp256');
    expect(publicKey.plain.equals(key.publicKey)).to.equal(true);
    expect(publicKey.fingerprint()).to.equal(key.publicKey.fingerprint());
  });

  it('is the same however its chain was saved', async () => {
    const issuer = derOf(middle);
    const forms = [
      [der, issuer],
      Buffer.concat([der, issuer]),
      [leaf.pem, issuer],
      Buffer.from(`\uFEFF${leaf.chain.replaceAll('\n', '\r\n')}`, 'utf16le'),
      JSON.stringify(leaf.chain),
      `subject=CN = leaf\n${leaf.key}${leaf.chain}`,
    ];
    for (const form of forms) {
      expect(withX509Chain(key, form).publicKey.blob).to.deep.equal(blobOf(x509P256.name, [der, issuer]));
    }
  });

  it('needs a chain that begins with its own certificate', () => {
    fails(() => withX509Chain(key, middle.pem + leaf.pem), 'INVALID_KEY', /first certificate is not for the key/);
    fails(() => withX509Chain(key, 'chain.pem'), 'INVALID_KEY', /not its path/);
    fails(() => withX509Chain(key, leaf.pem.slice(0, 200)), 'INVALID_KEY', /cut short/);
  });

  it('needs a signer and an algorithm that RFC 6187 pairs', async () => {
    const ed25519 = await generateKey('ed25519');
    fails(() => withX509Chain(ed25519, leaf.chain), 'UNSUPPORTED_KEY', /ECDSA or an RSA/);
    fails(() => withX509Chain(leaf.key, leaf.chain), 'INVALID_ARGUMENT', /parsePrivateKey/);
    for (const algorithm of [x509v3SshRsa, ecdsaSha2Nistp256]) {
      fails(() => withX509Chain(key, leaf.chain, { algorithm }), 'INVALID_ARGUMENT', /option algorithm/);
    }
  });

  it('verifies only its own signature of the same data, under its own algorithm', async () => {
    const signer = withX509Chain(key, leaf.chain);
    const signature = await signer.sign(data, x509P256);
    const other = await signerOf(middle);
    const verifies = (algorithm, ...parameters) => algorithm.verify(...parameters, defaultProvider);
    expect(verifies(x509P256, signer.publicKey, data, signature)).to.equal(true);
    expect(verifies(x509P256, signer.publicKey, data.subarray(1), signature)).to.equal(false);
    expect(verifies(x509P256, signer.publicKey, data, signature.subarray(1))).to.equal(false);
    expect(verifies(x509P256, other.publicKey, data, signature)).to.equal(false);
    expect(verifies(x509P256, key.publicKey, data, signature)).to.equal(false);
    expect(verifies(x509P384, signer.publicKey, data, signature)).to.equal(false);
  });

  it('takes an RSA signature only under the name rsa2048-sha256', async () => {
    const rsa = await issue('/CN=rsa', { kind: 'rsa2048' });
    const [signer, plain] = [await signerOf(rsa), await parsePrivateKey(rsa.key)];
    const verifies = (signature) => x509Rsa.verify(signer.publicKey, data, signature, defaultProvider);
    expect(verifies(await signer.sign(data, x509Rsa))).to.equal(true);
    expect(verifies(plain.sign(data, rsaSha2_256))).to.equal(false);
    expect(await signer.sign(data, x509v3SshRsa).catch(({ code }) => code)).to.equal('INVALID_ARGUMENT');
  });

  it('is refused if its type does not fit its leaf', async () => {
    fails(() => PublicKey.fromBlob(blobOf(x509P384.name, [der])), 'INVALID_KEY', /another kind of key/);
    const small = derOf(await issue('/CN=small', { kind: 'rsa1024' }));
    fails(() => PublicKey.fromBlob(blobOf(x509Rsa.name, [small])), 'INVALID_KEY', /1024 bits/);
  });

  it('is bounded in length and in size', () => {
    const read = (certificates, ocsp) => () => PublicKey.fromBlob(blobOf(x509P256.name, certificates, ocsp));
    expect(read(Array(8).fill(der), [data])).not.to.throw();
    fails(read([]), 'INVALID_KEY', /0 certificates/);
    fails(read(Array(9).fill(der)), 'INVALID_KEY', /9 certificates/);
    fails(read([der], [data, data]), 'INVALID_KEY', /more OCSP responses/);
    fails(read([der], [new Uint8Array(65_536)]), 'INVALID_KEY', /limit is 65536/);
  });

  it('is refused unless its certificate is strict DER', () => {
    const padded = Buffer.concat([Uint8Array.of(0x30, 0x83, 0), der.subarray(2)]);
    const indefinite = Buffer.concat([Uint8Array.of(0x30, 0x80), der.subarray(4), Uint8Array.of(0, 0)]);
    for (const damaged of [padded, indefinite, der.subarray(0, -1), Buffer.concat([der, Uint8Array.of(5, 0)])]) {
      fails(() => PublicKey.fromBlob(blobOf(x509P256.name, [damaged])), 'INVALID_KEY', /DER/);
    }
  });

  it('is refused, with one of our codes, whichever byte of its certificate is changed', async () => {
    const verify = async (bytes) =>
      verifyX509(PublicKey.fromBlob(blobOf(x509P256.name, [bytes])), { anchors: middle.pem, purpose: 'host' });
    await verify(der);
    for (let at = 0; at < der.length; at++) {
      const error = await verify(der.map((byte, index) => (index === at ? byte ^ (1 << (at % 8)) : byte))).catch(
        (e) => e,
      );
      expect(error.code, `byte ${at}`).to.be.oneOf(['INVALID_KEY', 'CERTIFICATE_REJECTED']);
    }
  });
});
