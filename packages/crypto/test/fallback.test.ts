import nodeCrypto from 'node:crypto';
import { defaultProvider, nodeProvider, portableProvider } from '@hawser/crypto';
import { expect } from 'chai';
import * as portableEntry from '../src/index.ts';
import { createNodeProvider } from '../src/node/provider.ts';
import { rsaKeyFromPrimes } from '../src/rsa-key.ts';
import { filled, flipped, hashNames } from './providers.ts';

const secret = filled(32, 7);
const data = filled(48, 9);
const rsaKey = rsaKeyFromPrimes(2n ** 607n - 1n, 2n ** 521n - 1n);
const nistCurves = ['p256', 'p384', 'p521'];
const aesKeys = [16, 24, 32].map((length) => filled(length, 7));

function agreement(crypto, curve) {
  const pair = crypto.keyAgreement(curve, (length) => filled(length, 7));
  return [pair.publicKey, pair.agree(pair.publicKey)];
}

function finiteFieldKey(crypto, prime) {
  return crypto.diffieHellman({ prime, generator: 3n }, (length) => filled(length, 7)).publicKey;
}

function ecdsaVerdicts(crypto, curve) {
  const point = crypto.ecdsaPublicKey(curve, secret);
  const signature = crypto.ecdsaSigner(curve, secret)(data);
  return [signature.length, ...[data, secret].map((message) => crypto.ecdsaVerify(curve, point, message, signature))];
}

/** For each primitive: the function of node:crypto that it needs, and every variant of the work. */
const primitives = {
  random: ['randomFillSync', [1000], (crypto, length) => crypto.random(length).some((byte) => byte !== 0)],
  hash: ['hash', hashNames, (crypto, name) => crypto.hash(name, data)],
  hmac: ['createHmac', hashNames, (crypto, name) => crypto.hmac(name, secret)(data)],
  aesCtr: ['createCipheriv', aesKeys, (crypto, key) => crypto.aesCtr(key, filled(16))(data)],
  aesGcm: ['createCipheriv', aesKeys, (crypto, key) => crypto.aesGcm(key).seal(filled(12), secret, data)],
  chacha20: ['createCipheriv', [secret], (crypto, key) => crypto.chacha20(key)(filled(8, 1), 1, data)],
  x25519: ['diffieHellman', ['x25519'], agreement],
  x448: ['diffieHellman', ['x448'], agreement],
  finiteField: ['createPrivateKey', [2n ** 1279n - 1n], finiteFieldKey],
  ecdh: ['createECDH', nistCurves, agreement],
  ed25519: ['sign', [secret], (crypto, seed) => crypto.ed25519Signer(seed)(data)],
  ecdsa: ['verify', nistCurves, ecdsaVerdicts],
  rsa: ['sign', ['sha256', 'sha512'], (crypto, hash) => crypto.rsaSigner(rsaKey, hash)(data)],
};

function results(crypto, name) {
  const [, variants, work] = primitives[name];
  return variants.map((variant) => work(crypto, variant));
}

function expectRightAnswers(crypto) {
  for (const name of Object.keys(primitives))
    expect(results(crypto, name), name).to.deep.equal(results(portableProvider, name));
}

/** A provider on node:crypto with some functions replaced. `callsFor` lists what work uses once it has been probed. */
function runtimeWith(replacements = {}) {
  const calls = [];
  const runtime = new Proxy(
    {},
    {
      get(_, name) {
        calls.push(name);
        return name in replacements ? replacements[name] : nodeCrypto[name];
      },
    },
  );
  const crypto = createNodeProvider(runtime);
  const callsFor = (work) => {
    work();
    calls.length = 0;
    work();
    return [...calls];
  };
  return { crypto, calls, callsFor };
}

describe('the default provider', () => {
  it('is the Node provider on Node, and the portable one elsewhere', () => {
    expect(defaultProvider).to.equal(nodeProvider);
    expect(portableEntry.defaultProvider).to.equal(portableProvider);
  });
});

describe('the Node provider', () => {
  for (const [name, [needed, variants]] of Object.entries(primitives)) {
    it(`uses node:crypto for ${name}, and probes it only once`, () => {
      const { crypto, callsFor } = runtimeWith();
      const calls = callsFor(() => results(crypto, name));
      const callsEach = { ecdsa: 2 }[name] ?? 1;
      expect(calls.filter((called) => called === needed)).to.have.length(callsEach * variants.length);
    });
  }

  it('touches nothing until it is used, and then only what that primitive needs', () => {
    const { crypto, calls } = runtimeWith();
    expect(calls).to.deep.equal([]);
    crypto.hash('sha256', data);
    expect(new Set(calls)).to.deep.equal(new Set(['hash']));
  });

  it('works on a runtime that has nothing', async () => {
    const crypto = createNodeProvider({});
    expectRightAnswers(crypto);
    expect((await crypto.rsaGenerate(1024)).n).to.have.length(128);
  });

  it('replaces only the cipher that is missing', () => {
    const { crypto, callsFor } = runtimeWith({
      createCipheriv: (name, ...rest) => nodeCrypto.createCipheriv(name === 'chacha20' ? 'unknown' : name, ...rest),
    });
    expectRightAnswers(crypto);
    expect(callsFor(() => results(crypto, 'chacha20'))).to.deep.equal([]);
    expect(callsFor(() => results(crypto, 'aesGcm'))).to.include('createCipheriv');
  });

  it('uses createHash where there is no one-shot hash', () => {
    const { crypto, callsFor } = runtimeWith({ hash: undefined });
    expectRightAnswers(crypto);
    expect(callsFor(() => crypto.hash('sha256', data))).to.deep.equal(['createHash']);
  });

  it('imports PKCS #8 where a JWK must hold its public key', () => {
    const { crypto, callsFor } = runtimeWith({
      createPrivateKey: (input) => nodeCrypto.createPrivateKey(input.key.x === '' ? {} : input),
    });
    expectRightAnswers(crypto);
    expect(callsFor(() => results(crypto, 'x25519'))).to.include('diffieHellman');
    expect(callsFor(() => results(crypto, 'x448'))).to.include('diffieHellman');
    expect(callsFor(() => results(crypto, 'ed25519'))).to.include('sign');
  });

  it('verifies with an RSA key that is too large for the runtime', () => {
    const { crypto } = runtimeWith({
      createPublicKey: (input) => nodeCrypto.createPublicKey(input.key.n.length > 200 ? {} : input),
    });
    const large = rsaKeyFromPrimes(2n ** 1279n - 1n, 2n ** 607n - 1n);
    const signature = crypto.rsaSigner(large, 'sha256')(data);
    expect(crypto.rsaVerify(large, 'sha256', data, signature)).to.equal(true);
    expect(crypto.rsaVerify(large, 'sha256', secret, signature)).to.equal(false);
  });

  it('computes in a Diffie-Hellman group that is too large for the runtime', () => {
    const { crypto } = runtimeWith({
      createPrivateKey: (input) => nodeCrypto.createPrivateKey(input.key.length > 400 ? {} : input),
    });
    const prime = 2n ** 3217n - 1n;
    expect(finiteFieldKey(crypto, prime)).to.deep.equal(finiteFieldKey(nodeProvider, prime));
  });

  const faults = {
    'gives wrong digests': { hash: (...args) => flipped(nodeCrypto.hash(...args), 0) },
    'leaves random bytes as zeros': { randomFillSync: (bytes) => bytes },
    'accepts every signature': { verify: () => true },
    'ignores dsaEncoding': { sign: (hash, message, key) => nodeCrypto.sign(hash, message, key.key ?? key) },
  };
  for (const [fault, replacements] of Object.entries(faults)) {
    it(`does not rely on a runtime that ${fault}`, () => {
      expectRightAnswers(runtimeWith(replacements).crypto);
    });
  }
});
