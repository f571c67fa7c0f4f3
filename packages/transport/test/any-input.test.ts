import { concatBytes, SshError } from '@hawser/wire';
import { expect } from 'chai';
import fc from 'fast-check';
import { arbitraryOf } from '../../testkit/src/arbitraries.ts';
import { EcdhInit, EcdhReply } from '../src/kex/ecdh.ts';
import { transportMessages } from '../src/messages.ts';
import { Endpoint } from './endpoint.ts';
import { dataMessage, Pair, ROLES } from './pair.ts';
import { ScriptedPeer } from './scripted-peer.ts';

/** An application that acts on events alone, so that the same input makes it do the same again. */
class Replayable extends Endpoint {
  poll() {
    for (let event; (event = this.transport.nextEvent());) {
      this.react(event);
      if (event.type === 'service-started') this.transport.loggedIn();
    }
  }
}

/** All that `role` receives in a connection with data and a rekey. */
function record(role, algorithms) {
  const pair = new Pair({ algorithms });
  const side = pair[role];
  const chunks = [];
  const receive = side.receive.bind(side);
  side.receive = (bytes) => {
    chunks.push(bytes);
    receive(bytes);
  };
  pair.logIn();
  const other = role === 'client' ? pair.server : pair.client;
  for (const length of [1, 700]) other.transport.send(dataMessage(length, 1));
  other.transport.rekey();
  other.transport.send(dataMessage(40, 2));
  pair.run();
  other.transport.disconnect();
  pair.run();
  return concatBytes(chunks);
}

/** Feeds `stream` in chunks of `sizes`, over and over, through one buffer that is wiped after each call. */
function replay(role, algorithms, stream, sizes) {
  const side = new Replayable(role, { algorithms });
  const buffer = Buffer.alloc(Math.max(...sizes));
  for (let at = 0, i = 0; at < stream.length; i++) {
    const chunk = stream.subarray(at, (at += sizes[i % sizes.length]));
    buffer.set(chunk);
    side.transport.receive(buffer.subarray(0, chunk.length), 0);
    buffer.fill(0xaa);
    side.poll();
  }
  side.end();
  const hex = (bytes) => bytes && Buffer.from(bytes).toString('hex');
  const events = side.events.map(({ type, payload, data, error }) => [type, hex(payload ?? data), error?.message]);
  return { events, output: hex(side.output()), error: side.error };
}

const mutations = fc.array(
  fc.record({ at: fc.nat(), cut: fc.nat(4), insert: fc.uint8Array({ maxLength: 4 }), keepLength: fc.boolean() }),
  { minLength: 1, maxLength: 3 },
);

function mutate(bytes, edits) {
  return edits.reduce((bytes, { at, cut, insert, keepLength }) => {
    const start = at % (bytes.length + 1);
    return concatBytes([bytes.subarray(0, start), insert, bytes.subarray(start + (keepLength ? insert.length : cut))]);
  }, bytes);
}

for (const role of ROLES) {
  for (const algorithms of [
    { cipher: ['aes128-gcm@openssh.com'] },
    { cipher: ['chacha20-poly1305@openssh.com'] },
    { cipher: ['aes128-ctr'], mac: ['hmac-sha2-256'] },
    { cipher: ['aes128-ctr'], mac: ['hmac-sha2-256-etm@openssh.com'] },
  ]) {
    describe(`the input of a ${role} under ${Object.values(algorithms).join(' with ')}`, () => {
      let stream;
      before(() => (stream = record(role, algorithms)));

      it('gives the same events and output however it is split', () => {
        const { events, output, error } = replay(role, algorithms, stream, [stream.length]);
        expect(error.code).to.equal('DISCONNECTED');
        expect(events.filter(([type]) => type === 'message' || type === 'new-keys')).to.have.length(5);
        const property = fc.property(fc.array(fc.integer({ min: 1, max: 900 }), { minLength: 1 }), (sizes) => {
          expect(replay(role, algorithms, stream, sizes)).to.deep.include({ events, output });
        });
        fc.assert(property, { numRuns: 12, examples: [[[1]], [[3]], [[17]]] });
      });

      it('throws nothing when it is mutated, delivers nothing that was not sent, and fails alike however it is split', () => {
        const messages = ({ events }) => events.filter(([type]) => type === 'message');
        const sent = messages(replay(role, algorithms, stream, [stream.length]));
        const property = fc.property(mutations, fc.integer({ min: 1, max: 50 }), (edits, size) => {
          const mutated = mutate(stream, edits);
          const whole = replay(role, algorithms, mutated, [mutated.length]);
          expect(whole.error).to.be.instanceOf(SshError);
          expect(messages(whole)).to.deep.equal(sent.slice(0, messages(whole).length));
          expect(replay(role, algorithms, mutated, [size]).events).to.deep.equal(whole.events);
        });
        fc.assert(property, { numRuns: 25 });
      });
    });
  }

  describe(`a ${role} whose peer holds the keys`, () => {
    it('throws nothing for any message, sound or mutated, in any situation', () => {
      const sound = fc.oneof(
        ...[...Object.values(transportMessages), EcdhInit, EcdhReply].map((message) =>
          arbitraryOf(message).map(message.encode),
        ),
      );
      const payload = fc.oneof(
        sound,
        fc.tuple(sound, mutations).map(([bytes, edits]) => mutate(bytes, edits)),
        fc.uint8Array(),
      );
      const phase = fc.constantFrom('first-exchange', 'service', 'userauth', 'connection');
      const property = fc.property(phase, fc.nat(2), fc.array(payload, { maxLength: 4 }), (phase, done, payloads) => {
        const peer = new ScriptedPeer(role, { strict: false }).reach(phase);
        for (const step of ['sendKexInit', 'runMethod'].slice(0, done)) peer[step]();
        peer.send(...payloads).us.end();
        expect(peer.us.all('closed')).to.deep.equal([peer.us.events.at(-1)]);
        expect(peer.us.error.code).not.to.equal('INTERNAL');
      });
      fc.assert(property, { numRuns: 200 });
    });
  });
}
