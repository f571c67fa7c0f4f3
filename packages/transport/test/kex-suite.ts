/** What every key exchange method is held to, the legacy ones included. */
import { createHash, getDiffieHellman } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { nodeProvider, portableProvider } from '@hawser/crypto';
import { bigIntToBytes, bytesToBigInt, toHex } from '@hawser/wire';
import { expect } from 'chai';
import { GexGroup, GexRequest } from '../src/kex/group-exchange.ts';
import { ed25519 } from './keys.ts';
import { runMethod } from './kex-run.ts';
import { Pair, ROLES } from './pair.ts';
import { ephemeralKey, mpint } from './reference-kex.ts';
import { join, string } from './reference-packets.ts';
import { ScriptedPeer } from './scripted-peer.ts';

const { valid } = JSON.parse(readFileSync(new URL('../../../test-vectors/key-exchange.json', import.meta.url)));
const providers = [nodeProvider, portableProvider];

/** From OpenSSL's copy, by the group's number in IKE. */
export const primeOf = (group) => bytesToBigInt(getDiffieHellman(`modp${group}`).getPrime());

/** A transport in `role` that has agreed on `method`, and waits for the peer's part in it. */
export const peerIn = (method, role, crypto) =>
  new ScriptedPeer(role, { kex: method.name }, { crypto, algorithms: { kex: [method] } }).identify().sendKexInit();

export function expectFailure(peer, problem, what) {
  expect(peer.us.error, what).to.include({ code: 'KEY_EXCHANGE_FAILED' });
  expect(peer.us.error.message, what).to.match(problem);
  expect(peer.readDisconnect().reason, what).to.equal(3);
  expect(
    peer.us.events.map(({ type }) => type),
    what,
  ).to.deep.equal(['identified', 'closed']);
}

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));

const wrongLengths = (good) => ({ empty: join(), 'too short': good.subarray(0, -1), 'too long': join(good, [0]) });

function montgomeryPoints(p, width, others = {}) {
  const point = (u) => bigIntToBytes(u, width).reverse();
  const lowOrder = mapValues({ 0: 0n, 1: 1n, 'p - 1': p - 1n, p, 'p + 1': p + 1n }, point);
  return { good: point(9n), bad: { ...lowOrder, ...others } };
}

function points(name) {
  if (name.includes('448')) return montgomeryPoints(2n ** 448n - 2n ** 224n - 1n, 56);
  if (name.includes('25519')) {
    const orderEight = Buffer.from('e0eb7a7c3b41b8ae1656e3faf19fc46ada098deb9c32b1fd866205165f49b800', 'hex');
    return montgomeryPoints(2n ** 255n - 19n, 32, { 'of order 8': orderEight });
  }
  const pointOn = (curve) => Uint8Array.from(ephemeralKey(`ecdh-sha2-${curve}`, 1).publicKey);
  const good = pointOn(/nistp\d+/.exec(name)[0]);
  const bad = {
    'at infinity': Uint8Array.of(0),
    'at the origin': new Uint8Array(good.length).with(0, 4),
    'off the curve': good.with(-1, good.at(-1) ^ 1),
    'of another curve': pointOn(name.includes('nistp256') ? 'nistp384' : 'nistp256'),
  };
  return { good, bad };
}

/** One value that `role` must take and many that it must refuse, as they are written in a message. */
function valuesFor(name, role) {
  if (name.startsWith('diffie-hellman')) {
    const group = /group(\d+)/.exec(name)?.[1] ?? '14';
    const p = primeOf(group === '1' ? 2 : group);
    const field = (value) => (value === 0n ? string('') : mpint(Buffer.from(bigIntToBytes(value))));
    return {
      good: field(2n),
      bad: mapValues({ 0: 0n, 1: 1n, 'p - 1': p - 1n, p, 'p + 2': p + 2n, 'p²': p * p }, field),
    };
  }
  const kemLengths = { mlkem: { server: 1184, client: 1088 }, sntru: { server: 1158, client: 1039 } }[name.slice(0, 5)];
  const kemPart = new Uint8Array(kemLengths?.[role] ?? 0);
  const { good: point, bad: badPoints } = points(name);
  const good = join(kemPart, point);
  const bad = { ...mapValues(badPoints, (badPoint) => join(kemPart, badPoint)), ...wrongLengths(good) };
  if (kemLengths) bad['a point alone'] = point;
  if (name.startsWith('mlkem') && role === 'server') {
    // FIPS 203 §7.2. A coefficient has 12 bits, and q is 0xd01.
    bad['the first coefficient is q'] = join(kemPart.with(0, 0x01).with(1, 0x0d), point);
    bad['the last coefficient is q'] = join(kemPart.with(1150, 0x10).with(1151, 0xd0), point);
  }
  return { good: string(good), bad: mapValues(bad, string) };
}

function sendValue(method, role, crypto, value) {
  const peer = peerIn(method, role, crypto);
  const negotiatesGroup = method.name.includes('group-exchange');
  if (negotiatesGroup && role === 'server') peer.send(GexRequest.encode({ min: 2048, preferred: 2048, max: 2048 }));
  if (negotiatesGroup && role === 'client') peer.send(GexGroup.encode({ prime: primeOf(14), generator: 2n }));
  const init = negotiatesGroup ? 32 : 30;
  if (role === 'server') return peer.send(join([init], value));
  const signature = join(string('ssh-ed25519'), string(new Uint8Array(64)));
  return peer.send(join([init + 1], string(ed25519.publicKey.blob), value, string(signature)));
}

export function describeMethod(method) {
  describe(method.name, () => {
    it('joins the two providers, and again at a rekey', () => {
      const pair = new Pair({ algorithms: { kex: [method] }, client: { crypto: portableProvider } }).logIn();
      pair.server.transport.rekey();
      pair.run().expectToCarry();
      expect([pair.client.exchanges, pair.client.negotiated.kex]).to.deep.equal([2, method.name]);
    });

    for (const { seed, starts, K, H, ...vector } of valid.filter((each) => each.method === method.name)) {
      const prologue = ['V_C', 'V_S', 'I_C', 'I_S', 'K_S'].map((field) => string(Buffer.from(vector[field], 'hex')));
      it(`hashes the right bytes on both providers when values start like this (${starts})`, () => {
        for (const crypto of providers) {
          for (const { publicValues, secret } of Object.values(runMethod(method, crypto, seed))) {
            expect(toHex(secret)).to.equal(K);
            expect(
              createHash(method.hash)
                .update(join(...prologue, publicValues, secret))
                .digest('hex'),
            ).to.equal(H);
          }
        }
      });
    }

    for (const role of ROLES) {
      it(`has a ${role} refuse invalid public values before anything is signed or trusted`, () => {
        const { good, bad } = valuesFor(method.name, role);
        const refusal = /ephemeral key|Diffie-Hellman value|mlkem768 key/;
        for (const crypto of providers) {
          for (const [what, value] of Object.entries(bad))
            expectFailure(sendValue(method, role, crypto, value), refusal, what);
        }
        // A good value in the same place gets as far as the signature.
        const { us } = sendValue(method, role, nodeProvider, good);
        if (role === 'server') expect(us.sent).to.include('NEWKEYS');
        else expect(us.error.message).to.match(/signature/);
      });

      if (method.name.startsWith('diffie-hellman')) {
        it(`has a ${role} refuse a negative public value`, () => {
          expect(sendValue(method, role, nodeProvider, string([0x80, 2])).us.error.code).to.equal('MALFORMED');
        });
      }
    }
  });
}
