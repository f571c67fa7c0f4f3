import { createHash } from 'node:crypto';
import { sshEd25519 } from '@hawser/keys';
import { expect } from 'chai';
import {
  diffieHellmanGroupExchangeSha256 as method,
  GexGroup,
  GexInit,
  GexReply,
  GexRequest,
  GexRequestOld,
} from '../src/kex/group-exchange.ts';
import { ed25519 } from './keys.ts';
import { expectFailure, peerIn, primeOf } from './kex-suite.ts';
import { mpint } from './reference-kex.ts';
import { join, string } from './reference-packets.ts';

const request = (min, preferred, max) => GexRequest.encode({ min, preferred, max });

describe('a server in a group exchange', () => {
  const primeFor = (payload) => GexGroup.decode(peerIn(method, 'server').send(payload).readUntil(31)).prime;

  for (const [min, preferred, max, group] of [
    [1024, 1024, 8192, 14],
    [2048, 2048, 2048, 14],
    [2048, 2049, 8192, 15],
    [2048, 4096, 8192, 16],
    [2048, 5000, 5000, 16],
    [5000, 5000, 8192, 17],
    [2048, 7680, 8192, 18],
    [0, 2 ** 32 - 1, 2 ** 32 - 1, 18],
  ]) {
    it(`gives group ${group} to a client that wants ${preferred} bits, within ${min} to ${max}`, () => {
      expect(primeFor(request(min, preferred, max))).to.equal(primeOf(group));
    });
  }

  it('refuses a range that holds none of its groups', () => {
    for (const sizes of [
      [1024, 1024, 2047],
      [2049, 3000, 3071],
      [8193, 9000, 16384],
    ]) {
      expectFailure(peerIn(method, 'server').send(request(...sizes)), /we have none/);
    }
  });

  it('refuses a request that contradicts itself', () => {
    for (const sizes of [
      [4096, 2048, 8192],
      [2048, 8192, 4096],
      [8192, 4096, 2048],
    ]) {
      expectFailure(peerIn(method, 'server').send(request(...sizes)), /outside its own range/);
    }
  });

  it('gives the nearest group for the old request', () => {
    for (const [preferred, group] of [
      [1024, 14],
      [3000, 15],
      [16384, 18],
    ]) {
      expect(primeFor(GexRequestOld.encode({ preferred }))).to.equal(primeOf(group));
    }
  });

  it('hashes the one number of the old request in place of three', () => {
    const peer = peerIn(method, 'server').send(GexRequestOld.encode({ preferred: 2048 }));
    const group = peer.readUntil(31).subarray(1);
    // With an exponent of 1, e is the generator and K is f.
    const { hostKey, f, signature } = GexReply.decode(peer.send(GexInit.encode({ e: Uint8Array.of(2) })).readUntil(33));
    const strings = [peer.identification, peer.ourIdentification, peer.kexInit, peer.ourKexInit, hostKey];
    const numbers = [[2], f, f].map((bytes) => mpint(Buffer.from(bytes)));
    const hash = createHash('sha256')
      .update(join(...strings.map(string), [0, 0, 8, 0], group, ...numbers))
      .digest();
    expect(Buffer.from(signature).equals(ed25519.sign(hash, sshEd25519))).to.equal(true);
  });

  it('takes neither a value before the request nor a second request', () => {
    for (const payloads of [
      [GexInit.encode({ e: Uint8Array.of(2) })],
      [request(2048, 2048, 2048), request(2048, 2048, 2048)],
    ]) {
      expect(peerIn(method, 'server').send(...payloads).us.error.code).to.equal('UNEXPECTED_MESSAGE');
    }
  });
});

describe('a client in a group exchange', () => {
  const given = (prime, generator = 2n) => peerIn(method, 'client').send(GexGroup.encode({ prime, generator }));
  const p = primeOf(14);

  it('asks for 2,048 to 8,192 bits', () => {
    expect(GexRequest.decode(peerIn(method, 'client').readUntil(34))).to.deep.equal({
      min: 2048,
      preferred: 4096,
      max: 8192,
    });
  });

  it('goes on with a group at either end of that range, whatever its generator', () => {
    for (const peer of [given(p, 5n), given(primeOf(18))]) expect(peer.us.sent.at(-1)).to.equal('KEX_DH_GEX_INIT');
  });

  it('refuses a group outside that range', () => {
    for (const prime of [1n, primeOf(2), 2n ** 2047n - 1n, 2n ** 8192n + 1n]) {
      expectFailure(given(prime), /we asked for 2048 to 8192/);
    }
  });

  it('refuses a modulus that is even or negative', () => {
    for (const prime of [0n, p + 1n, -p]) expectFailure(given(prime), /not a prime/);
  });

  it('refuses a generator that is trivial or out of range', () => {
    for (const generator of [-2n, 0n, 1n, p - 1n, p, p + 2n]) expectFailure(given(p, generator), /generator/);
  });
});
