import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { inspect } from 'node:util';
import {
  defaultHostKeyAlgorithms,
  defaultSignatureAlgorithms,
  ecdsaSha2Nistp256,
  generateKey,
  parsePrivateKey,
  parsePublicKey,
  PublicKey,
  rsaSha2_256,
  rsaSha2_512,
  sshEd25519,
} from '@hawser/keys';
import { makeKeyFile, needsPeers, sshKeygen, tempFile } from '@hawser/testkit';
import { concatBytes, Reader } from '@hawser/wire';
import { expect } from 'chai';
import fc from 'fast-check';
import {
  algorithmNamed,
  algorithmsFor,
  armor,
  failure,
  fromHex,
  keyKinds,
  providers,
  strings,
  unarmor,
  utf8,
} from './samples.ts';

const vectors = JSON.parse(readFileSync(new URL('edge-values.json', import.meta.url), 'utf8'));
const rsaNumbers = Object.fromEntries(Object.entries(vectors.rsa.key).map(([name, hex]) => [name, fromHex(hex)]));
const data = utf8('message');

function signatureBytes(signature) {
  const reader = new Reader(signature, 'signature');
  reader.string();
  return reader.string();
}

/** The key whose secret is `hex`, read back from a file so that the secret's encoding is tested too. */
async function keyWithSecret(type, bits, hex, crypto) {
  const secret = fromHex(hex);
  const random = (length) => (length === secret.length ? secret.slice() : crypto.random(length));
  const key = await generateKey(type, { bits, crypto: { ...crypto, random } });
  return parsePrivateKey(await key.export(), { crypto });
}

it('signature algorithms are preferred in the order Ed25519, ECDSA, RSA, security keys, and then certificates', () => {
  const ordinary = 'ssh-ed25519,ecdsa-sha2-nistp256,ecdsa-sha2-nistp384,ecdsa-sha2-nistp521,rsa-sha2-512,rsa-sha2-256';
  const tokens = 'sk-ssh-ed25519@openssh.com,sk-ecdsa-sha2-nistp256@openssh.com';
  const certified = (names) => names.split(',').map((name) => `${name.split('@')[0]}-cert-v01@openssh.com`);
  const namesOf = (algorithms) => algorithms.map(({ name }) => name).join();
  expect(namesOf(defaultHostKeyAlgorithms)).to.equal([ordinary, certified(ordinary)].join());
  expect(namesOf(defaultSignatureAlgorithms)).to.equal(
    [ordinary, tokens, certified(ordinary), certified(tokens)].join(),
  );
});

for (const crypto of providers) {
  describe(`signatures on the ${crypto.name} provider`, () => {
    const rsaKey = () => generateKey('rsa', { crypto: { ...crypto, rsaGenerate: async () => rsaNumbers } });

    for (const { type, bits } of keyKinds) {
      describe(`with a new ${type} key of ${bits} bits`, () => {
        let key;
        before(async () => (key = await generateKey(type, { bits, crypto })));

        it('verify on every provider, for that data alone', () => {
          expect(key.publicKey.bits).to.equal(bits);
          for (const algorithm of algorithmsFor(key.publicKey)) {
            const signature = key.sign(data, algorithm);
            for (const verifier of providers) {
              expect(algorithm.verify(key.publicKey, data, signature, verifier)).to.equal(true);
              expect(algorithm.verify(key.publicKey, utf8('massage'), signature, verifier)).to.equal(false);
            }
          }
        });

        it('fail under any other algorithm, even when renamed', () => {
          const [algorithm] = algorithmsFor(key.publicKey);
          const signature = key.sign(data, algorithm);
          for (const other of defaultSignatureAlgorithms.filter((candidate) => candidate !== algorithm)) {
            const renamed = strings(other.name, signatureBytes(signature));
            expect(other.verify(key.publicKey, data, signature, crypto)).to.equal(false);
            expect(other.verify(key.publicKey, data, renamed, crypto)).to.equal(false);
            expect(algorithm.verify(key.publicKey, data, renamed, crypto)).to.equal(false);
          }
        });

        it('fail without an error when a bit is flipped, or bytes are cut or added', () => {
          const [algorithm] = algorithmsFor(key.publicKey);
          const signature = key.sign(data, algorithm);
          const index = fc.nat(signature.length - 1);
          const damaged = fc.oneof(
            fc.tuple(index, fc.nat(7)).map(([at, bit]) => signature.with(at, signature[at] ^ (1 << bit))),
            index.map((length) => signature.subarray(0, length)),
            fc.uint8Array({ minLength: 1 }).map((extra) => concatBytes([signature, extra])),
            fc
              .uint8Array({ minLength: 1 })
              .map((extra) => strings(algorithm.name, concatBytes([signatureBytes(signature), extra]))),
            fc.uint8Array().map((bytes) => strings(algorithm.name, bytes)),
          );
          fc.assert(fc.property(damaged, (bad) => !algorithm.verify(key.publicKey, data, bad, crypto)));
        });
      });
    }

    it('fail for a point that is off the curve, and for r and s of zero', async () => {
      const key = await generateKey('ecdsa', { crypto });
      const { blob } = key.publicKey;
      const offCurve = PublicKey.fromBlob(blob.with(-1, blob.at(-1) ^ 1));
      const zeros = strings(ecdsaSha2Nistp256.name, strings('', ''));
      expect(ecdsaSha2Nistp256.verify(offCurve, data, key.sign(data, ecdsaSha2Nistp256), crypto)).to.equal(false);
      expect(ecdsaSha2Nistp256.verify(key.publicKey, data, zeros, crypto)).to.equal(false);
    });

    it('fail for a key of another type that holds the same point', async () => {
      const key = await generateKey('ed25519', { crypto });
      const lookalike = PublicKey.fromBlob(strings('other@example.com', key.publicKey.blob.subarray(-32)));
      expect(sshEd25519.verify(lookalike, data, key.sign(data, sshEd25519), crypto)).to.equal(false);
    });

    for (const { shape, seed, publicLine, message, signature } of vectors.ed25519) {
      it(`are right when an Ed25519 seed, key and signature start with ${shape}`, async () => {
        const key = await keyWithSecret('ed25519', 256, seed, crypto);
        const expected = strings('ssh-ed25519', fromHex(signature));
        expect(key.publicKey.toString()).to.equal(publicLine);
        expect(key.sign(utf8(message), sshEd25519)).to.deep.equal(expected);
        expect(sshEd25519.verify(parsePublicKey(publicLine), utf8(message), expected, crypto)).to.equal(true);
      });
    }

    for (const { bits, shape, scalar, publicLine, message, signatures } of vectors.ecdsa) {
      it(`are right when a P-${bits} scalar, r or s starts with ${shape}`, async () => {
        const key = await keyWithSecret('ecdsa', bits, scalar, crypto);
        const [algorithm] = algorithmsFor(key.publicKey);
        expect(key.publicKey.toString()).to.equal(publicLine);
        for (const { raw, encoded } of signatures) {
          const expected = strings(algorithm.name, fromHex(encoded));
          const fixedNonce = { ...crypto, ecdsaSigner: () => () => fromHex(raw) };
          expect(key.sign(utf8(message), algorithm, fixedNonce)).to.deep.equal(expected);
          expect(algorithm.verify(key.publicKey, utf8(message), expected, crypto)).to.equal(true);
        }
      });
    }

    for (const { algorithm: name, shape, message, signature } of vectors.rsa.signatures) {
      it(`are as long as the modulus when an ${name} signature starts with ${shape}`, async () => {
        const key = await rsaKey();
        const expected = strings(name, fromHex(signature));
        expect(key.publicKey.toString()).to.equal(vectors.rsa.publicLine);
        expect(key.sign(utf8(message), algorithmNamed(name))).to.deep.equal(expected);
        expect(algorithmNamed(name).verify(key.publicKey, utf8(message), expected, crypto)).to.equal(true);
      });
    }

    it('may lack the leading zero of an RSA signature, but not have one more', () => {
      const key = parsePublicKey(vectors.rsa.publicLine);
      const { algorithm, message, signature } = vectors.rsa.signatures.find(({ shape }) => shape === 'a zero byte');
      const verify = (hex) =>
        algorithmNamed(algorithm).verify(key, utf8(message), strings(algorithm, fromHex(hex)), crypto);
      expect(verify(signature.slice(2))).to.equal(true);
      expect(verify(`00${signature}`)).to.equal(false);
    });

    it('import the key once for each provider and algorithm', async () => {
      const imports = [];
      const counting = () => ({
        ...crypto,
        rsaSigner: (key, hash) => (imports.push(hash), crypto.rsaSigner(key, hash)),
      });
      const key = await rsaKey();
      for (const provider of [counting(), counting()]) {
        for (const algorithm of [rsaSha2_256, rsaSha2_512, rsaSha2_256]) key.sign(data, algorithm, provider);
      }
      expect(imports).to.deep.equal(['sha256', 'sha512', 'sha256', 'sha512']);
    });

    // `ssh-keygen -Y` signs and checks the structures of OpenSSH's PROTOCOL.sshsig.
    describe('against ssh-keygen', () => {
      needsPeers('ssh');
      const digest = createHash('sha512').update(data).digest();
      const signed = concatBytes([utf8('SSHSIG'), strings('test', '', 'sha512', digest)]);
      const header = (key) =>
        concatBytes([utf8('SSHSIG'), fromHex('00000001'), strings(key.blob, 'test', '', 'sha512')]);

      for (const { type, bits } of keyKinds) {
        it(`are accepted in both directions: ${type} ${bits}`, async () => {
          const file = await makeKeyFile(type, { bits });
          const key = await parsePrivateKey(file.privateText, { crypto });
          const algorithms = algorithmsFor(key.publicKey);

          const theirs = unarmor(await sshKeygen(['-Y', 'sign', '-n', 'test', '-f', file.path], { stdin: data }));
          const signature = theirs.subarray(header(key.publicKey).length + 4);
          expect(algorithms[0].verify(key.publicKey, signed, signature, crypto)).to.equal(true);

          for (const algorithm of algorithms) {
            const ours = concatBytes([header(key.publicKey), strings(key.sign(signed, algorithm))]);
            const path = tempFile('signature', armor(ours, 'SSH SIGNATURE'));
            const printed = await sshKeygen(['-Y', 'check-novalidate', '-n', 'test', '-s', path], { stdin: data });
            expect(printed).to.include('Good').and.include(file.fingerprint);
          }
        });
      }

      it('come from files that it reads, whatever the first byte of the scalar', async () => {
        for (const { bits, scalar, publicLine } of vectors.ecdsa) {
          const key = await keyWithSecret('ecdsa', bits, scalar, crypto);
          expect(await sshKeygen(['-y', '-f', tempFile('id', await key.export())])).to.equal(`${publicLine}\n`);
        }
      });
    });
  });
}

describe('a private key', () => {
  it('refuses an algorithm of another key type', async () => {
    const key = await generateKey('ed25519');
    await failure(() => key.sign(data, rsaSha2_256), 'INVALID_ARGUMENT', /ssh-ed25519 cannot make rsa-sha2-256/);
  });

  it('shows nothing but its public half when it is logged or serialised', async () => {
    const key = await generateKey('ed25519');
    key.sign(data, sshEd25519);
    const everything = { showHidden: true, getters: true, depth: null };
    expect(inspect(key, everything)).to.equal(`PrivateKey ${inspect({ publicKey: key.publicKey }, everything)}`);
    expect(JSON.stringify(key)).to.equal(JSON.stringify({ publicKey: key.publicKey }));
  });

  it('has 256 bits for ECDSA and 3072 for RSA unless told otherwise', async () => {
    expect((await generateKey('ecdsa')).publicKey.bits).to.equal(256);
    expect((await generateKey('rsa')).publicKey.bits).to.equal(3072);
  });

  it('is drawn again when an ECDSA scalar is out of range', async () => {
    const [{ scalar, publicLine }] = vectors.ecdsa;
    const draws = [new Uint8Array(32), new Uint8Array(32).fill(0xff), fromHex(scalar)];
    const key = await generateKey('ecdsa', { crypto: { ...providers[0], random: () => draws.shift() } });
    expect(key.publicKey.toString()).to.equal(publicLine);
  });

  it('is not generated with a type or size that does not exist', async () => {
    const requests = [['dsa'], ['ed25519', 448], ['ecdsa', 512], ['rsa', 1023], ['rsa', 16385], ['rsa', NaN]];
    for (const [type, bits] of requests) await failure(() => generateKey(type, { bits }), 'INVALID_ARGUMENT');
  });
});
