/** Whole exchanges, from the ephemeral secrets to the derived keys. */
import { strictEqual } from 'node:assert';
import { nodeProvider } from '@hawser/crypto';
import { sshEd25519 } from '@hawser/keys';
import { seededRandom } from '@hawser/testkit';
import { resolveAlgorithms } from '@hawser/transport';
import { bigIntToBytes, concatBytes, encodeUtf8, Reader } from '@hawser/wire';
import { randomScalar } from '../../packages/crypto/src/nist-curves.ts';
import { exchangeHashOf } from '../../packages/transport/src/exchange-hash.ts';
import { deriveKey } from '../../packages/transport/src/key-derivation.ts';
import { KexInit } from '../../packages/transport/src/messages.ts';
import { propose } from '../../packages/transport/src/negotiation.ts';
import { runMethod } from '../../packages/transport/test/kex-run.ts';
import { algorithms } from './algorithms.ts';
import { invalidExchanges } from './invalid-exchanges.ts';
import { digestOf, outsideAnswers } from './kem.ts';

const [V_C, V_S] = ['client', 'server'].map((role) => encodeUtf8(`SSH-2.0-test_${role}`));

/** 80 bytes are more than any of the hashes gives, so each method has to extend its keys. */
const KEY_LENGTHS = { A: 16, B: 16, C: 80, D: 80, E: 80, F: 80 };

export function keyExchange(keys, seedsForEach = Infinity) {
  const answers = outsideAnswers().kex;
  const groups = {};
  const valid = algorithms.kex.flatMap((method) => {
    if (!answers[method.name]) throw new Error(`Add seeds and answers for ${method.name} to outside-answers.json.`);
    return answers[method.name]
      .slice(0, seedsForEach)
      .map((answer, i) => exchange(method, answer, i % 2 === 1, keys.ed25519, groups));
  });
  return { groups, valid, invalid: invalidExchanges(valid, groups) };
}

function exchange(method, { seed, starts, digest }, isRekey, hostKey, groups) {
  const { crypto, seen } = watchedProvider();
  const { publicValues, secret: K } = runMethod(method, crypto, seed).client;
  strictEqual(digestOf(concatBytes([publicValues, K])), digest, `${method.name} differs from its outside answer.`);

  const group = seen.group && `modp${seen.group.prime.toString(2).length}`;
  if (group) groups[group] = { p: bigIntToBytes(seen.group.prime), g: bigIntToBytes(seen.group.generator) };
  const reader = new Reader(publicValues, 'public values');
  let request;
  if (method.name.includes('group-exchange')) {
    request = { min: reader.uint32(), n: reader.uint32(), max: reader.uint32() };
    reader.string();
    reader.string();
  }
  const [client, server] = seen.privateKeys.map((privateKey) => ({ private: privateKey, public: reader.string() }));

  const [I_C, I_S] = ['client', 'server'].map((role) => kexInit(method, `${role} cookie ${seed}`));
  const K_S = hostKey.publicKey.blob;
  const prologue = { clientIdentification: V_C, serverIdentification: V_S, clientKexInit: I_C, serverKexInit: I_S };
  const H = exchangeHashOf(crypto, method.hash, { ...prologue, hostKey: K_S, publicValues, secret: K });
  const sessionId = isRekey ? seededRandom(`session ${seed}`)(32) : H;
  const material = { hash: method.hash, secret: K, exchangeHash: H, sessionId };
  const derived = Object.entries(KEY_LENGTHS).map(([letter, size]) => [
    letter,
    deriveKey(crypto, material, letter, size),
  ]);
  return {
    ...{ method: method.name, hash: method.hash, seed, starts, V_C, V_S, I_C, I_S, K_S, request, group },
    client: { ...client, dz: method.name.startsWith('mlkem') ? seen.keyRandom : undefined },
    server: { ...server, m: method.name.startsWith('mlkem') ? seen.encapsulationRandom : undefined },
    ...{ sharedSecret: seen.sharedSecret, kemSecret: seen.kemSecret, K, H, sessionId },
    signature: hostKey.privateKey.sign(H, sshEd25519),
    keys: Object.fromEntries(derived),
  };
}

function kexInit(method, seed) {
  const lists = { hostKey: ['ssh-ed25519'], cipher: ['aes256-ctr'], mac: ['hmac-sha2-512'], compression: ['none'] };
  return KexInit.encode(propose(resolveAlgorithms({ kex: [method], ...lists }), seededRandom(seed)(16), [], false));
}

/** A provider that notes the secrets which a method keeps to itself. The client's come first. */
function watchedProvider() {
  const seen = { privateKeys: [] };
  const noting = (random, note) => (length) => {
    const bytes = random(length);
    note(bytes.slice());
    return bytes;
  };
  const watch = (start, random, toPrivateKey) => {
    const pair = start(noting(random, (bytes) => seen.privateKeys.push(toPrivateKey(bytes))));
    return { ...pair, agree: (peerKey) => (seen.sharedSecret = pair.agree(peerKey)) };
  };
  const crypto = {
    ...nodeProvider,
    keyAgreement(curve, random) {
      const toScalar = (bytes) => (curve.startsWith('x') ? bytes : randomScalar(curve, () => bytes));
      return watch((source) => nodeProvider.keyAgreement(curve, source), random, toScalar);
    },
    diffieHellman(group, random) {
      seen.group = group;
      const toExponent = (bytes) => bytes.with(0, bytes[0] | 0x80);
      return watch((source) => nodeProvider.diffieHellman(group, source), random, toExponent);
    },
    kem(name) {
      const kem = nodeProvider.kem(name);
      return {
        ...kem,
        keyPair: (random) => kem.keyPair(noting(random, (bytes) => (seen.keyRandom = bytes))),
        encapsulate(peerKey, random) {
          const source = noting(random, (bytes) => (seen.encapsulationRandom = bytes));
          const sent = kem.encapsulate(peerKey, source);
          seen.kemSecret = sent.secret;
          return sent;
        },
      };
    },
  };
  return { crypto, seen };
}
