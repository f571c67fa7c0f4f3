import { nodeProvider, portableProvider } from '@hawser/crypto';
import { expect } from 'chai';
import { thrownBy } from '../../wire/test/thrown.ts';
import { aes128Gcm } from '../src/ciphers/aes-gcm.ts';
import { defaultAlgorithms } from '../src/index.ts';
import { PacketCounter } from '../src/packet-counter.ts';
import { dataMessage, Pair, ROLES } from './pair.ts';
import { join, protection, string, uint32 } from './reference-packets.ts';
import { ScriptedPeer } from './scripted-peer.ts';

const suites = defaultAlgorithms.cipher.flatMap(({ name: cipher, kind }) =>
  kind === 'aead' ? [{ cipher }] : defaultAlgorithms.mac.map(({ name: mac }) => ({ cipher, mac })),
);

for (const suite of suites) {
  describe(`packets under ${Object.values(suite).join(' with ')}`, () => {
    const connect = (options) => new ScriptedPeer('server', suite, options).reach('connection');

    it('are what an independent implementation reads and writes, in both roles', () => {
      for (const role of ROLES) {
        const peer = new ScriptedPeer(role, suite).reach('connection');
        const messages = [1, 2, 3, 11, 12, 3000].map((length) => dataMessage(length, length));
        for (const message of messages) peer.send(message).us.transport.send(message);
        expect(peer.readAll()).to.deep.equal(messages.map((message) => Buffer.from(message)));
        expect(peer.us.payloads.map((payload) => Uint8Array.from(payload))).to.deep.equal(messages);
      }
    });

    it('are refused with CORRUPT_PACKET for a flipped bit in the length, the body, the padding or the tag', () => {
      for (const [crypto, positions] of [
        [nodeProvider, [0, 2, 3, 4, 5, 30, 47, -16, -1]],
        [portableProvider, [3, 5, -1]],
      ]) {
        for (const at of positions) {
          const peer = connect({ crypto });
          const packet = Uint8Array.from(peer.packet(dataMessage(40)));
          // The rest is for a length that has grown, and waits for more.
          peer.us.receive(join(packet.with(at, packet.at(at) ^ 0x10), Buffer.alloc(5000)));
          expect(peer.us.error.code, `byte ${at}`).to.equal('CORRUPT_PACKET');
          expect(peer.us.payloads).to.deep.equal([]);
          expect(peer.readDisconnect()).to.include({ reason: 5, description: 'corrupt packet' });
        }
      }
    });

    it('are refused if one is dropped or replayed', () => {
      for (const order of [[1], [0, 0]]) {
        const peer = connect();
        const packets = [peer.packet(dataMessage(9)), peer.packet(dataMessage(9))];
        peer.us.receive(join(...order.map((i) => packets[i]), Buffer.alloc(263_000)));
        expect(peer.us.error.code).to.equal('CORRUPT_PACKET');
        expect(peer.us.payloads).to.have.length(order.length - 1);
      }
    });
  });
}

describe('the binary packet protocol', () => {
  const connect = () => new ScriptedPeer('server').reach('connection');

  for (const length of [0, 4, 13, 262_148, 2 ** 32 - 4]) {
    it(`refuses a packet_length of ${length} without waiting for the packet`, () => {
      const { us } = new ScriptedPeer('server').identify();
      us.receive(uint32(length));
      expect(us.error.code).to.equal('CORRUPT_PACKET');
    });
  }

  for (const [padding, outcome] of [
    [3, 'CORRUPT_PACKET'],
    [4, 11],
    [14, 1],
    [15, 'CORRUPT_PACKET'],
    [255, 'CORRUPT_PACKET'],
  ]) {
    it(`makes ${outcome} of the payload's length when ${padding} of 15 bytes are said to be padding`, () => {
      const peer = connect();
      peer.us.receive(peer.seal(string(join([padding], dataMessage(15)))));
      expect(peer.us.error?.code ?? peer.us.payloads[0].length).to.equal(outcome);
    });
  }

  it('takes far more padding than is needed', () => {
    const peer = connect();
    peer.us.receive(peer.packet(dataMessage(5), 30));
    expect(peer.us.payloads).to.deep.equal([dataMessage(5)]);
  });

  it('takes the largest message that it sends, and sends none that is larger or empty', () => {
    const pair = new Pair().logIn();
    for (const message of [dataMessage(262_081), new Uint8Array(0), []]) {
      expect(thrownBy(() => pair.client.transport.send(message)).code).to.equal('INVALID_ARGUMENT');
    }
    pair.expectToCarry([dataMessage(262_080, 3)]);
  });

  it('sends the pieces of a message as one', () => {
    const peer = connect();
    peer.us.transport.send([Uint8Array.of(94, 1), new Uint8Array(0), Uint8Array.of(2)]);
    expect([...peer.read()]).to.deep.equal([94, 1, 2]);
  });

  it('wraps the sequence number after 2^32 - 1', () => {
    const counter = Object.assign(new PacketCounter(), { sequence: 2 ** 32 - 1 });
    counter.count(16);
    expect(counter.sequence).to.equal(0);
  });

  it("carries through GCM's invocation counter, and never into the fixed field", () => {
    const keys = { key: Buffer.alloc(16, 1), iv: Buffer.alloc(12, 0xff) };
    const reference = protection(aes128Gcm.name, undefined, (what) => keys[what]);
    const sealer = aes128Gcm.sealer(keys, nodeProvider);
    const packet = string(Buffer.alloc(16, 4));
    for (let i = 0; i < 3; i++) expect(join(...sealer.seal(packet, 0))).to.deep.equal(reference.seal(packet));
  });
});
