import { randomBytes } from 'node:crypto';
import { constants, deflateRawSync, deflateSync, inflateSync } from 'node:zlib';
import { expect } from 'chai';
import { dataMessage, Pair, ROLES } from './pair.ts';
import { IGNORE, ScriptedPeer } from './scripted-peer.ts';

const DELAYED = 'zlib@openssh.com';
const SUCCESS = Uint8Array.of(52);
const open = { finishFlush: constants.Z_SYNC_FLUSH };
const offering = (name) => ({ compressionClientToServer: [name], compressionServerToClient: [name] });
const hex = (bytes) => Buffer.from(bytes).toString('hex');

/** A peer that compresses with Node's zlib: the first payload carries the header, and the others go on from it. */
function zlibPeer(role, { logIn = true } = {}) {
  const peer = new ScriptedPeer(role, {}, { algorithms: { compression: ['zlib'] } }).identify();
  peer.exchangeKeys(offering('zlib'));
  let packets = 0;
  peer.compress = (payload) => (packets++ === 0 ? deflateSync : deflateRawSync)(payload, open);
  peer.send(peer.compress(Buffer.from(`${role === 'server' ? '\x05' : '\x06'}\0\0\0\x0cssh-userauth`, 'latin1')));
  if (logIn) peer.us.transport.loggedIn();
  return peer;
}

describe('compression', () => {
  it('is off by default, and plain zlib is only for those who ask', () => {
    expect(new Pair().run().client.negotiated.clientToServer.compression).to.equal('none');
    const asking = (name) => new Pair({ client: { algorithms: { compression: [name] } } }).run().client;
    expect(asking(DELAYED).negotiated.serverToClient.compression).to.equal(DELAYED);
    expect(asking('zlib').error.code).to.equal('NO_COMMON_ALGORITHM');
  });

  for (const role of ROLES) {
    it(`of a ${role} is one zlib stream, flushed with each packet`, () => {
      const peer = zlibPeer(role);
      const earlier = peer.readAll();
      const start = inflateSync(Buffer.concat(earlier), open).length;
      const messages = [dataMessage(5000, 7), dataMessage(1), dataMessage(5000, 7)];
      const packets = [...earlier];
      messages.forEach((message, index) => {
        peer.us.transport.send(message);
        packets.push(peer.read());
        const inflated = inflateSync(Buffer.concat(packets), open).subarray(start);
        expect(hex(inflated)).to.equal(hex(Buffer.concat(messages.slice(0, index + 1))));
        peer.send(peer.compress(message));
      });
      expect(packets.at(-1).length).to.be.below(100);
      expect(peer.us.payloads.map(hex)).to.eql(messages.map(hex));
    });

    it(`of a ${role} refuses a packet that inflates past 256 KiB, to nothing, or not at all`, () => {
      const outcome = (make) => {
        const peer = zlibPeer(role);
        const { error, payloads } = peer.send(make(peer)).us;
        return error ? `${error.code} ${error.reason}` : payloads[0].length;
      };
      expect(outcome((peer) => peer.compress(dataMessage(262_144)))).to.equal(262_144);
      expect(outcome((peer) => peer.compress(dataMessage(262_145)))).to.equal('LIMIT_EXCEEDED 6');
      expect(outcome((peer) => peer.compress(dataMessage(50_000_000)))).to.equal('LIMIT_EXCEEDED 6');
      expect(outcome((peer) => peer.compress(Buffer.alloc(0)))).to.equal('CORRUPT_PACKET 6');
      expect(outcome(() => Buffer.from('ffffffff', 'hex'))).to.equal('CORRUPT_PACKET 6');
    });

    it(`of a ${role} counts inflated bytes before login`, () => {
      const peer = zlibPeer(role, { logIn: false });
      const padding = Buffer.concat([IGNORE, Buffer.alloc(250_000)]);
      expect(peer.send(...Array.from({ length: 5 }, () => peer.compress(padding))).us.error.code).to.equal(
        'LIMIT_EXCEEDED',
      );
    });
  }

  it('ends a flood of small packets that inflate to large messages which no window counts', () => {
    const peer = zlibPeer('server');
    const flood = (count) =>
      Array.from({ length: count }, () => peer.compress(Buffer.concat([IGNORE, Buffer.alloc(250_000)])));
    expect(peer.send(...flood(10)).us.error).to.equal(undefined);
    expect(peer.send(...flood(10)).us.error.code).to.equal('LIMIT_EXCEEDED');
  });

  it('inflates only a little ahead of the events that have been taken', () => {
    const peer = zlibPeer('server');
    let inflated = 0;
    const packets = Array.from({ length: 100 }, () => peer.packet(peer.compress(dataMessage(250_000))));
    peer.us.transport.receive(Buffer.concat(packets), 0);
    // Closing drops the input that is still unread, so only what had been inflated is left.
    peer.us.transport.disconnect();
    for (const { length } of peer.us.payloads) inflated += length;
    expect(inflated).to.equal(5 * 250_000);

    const patient = zlibPeer('server');
    patient.send(...Array.from({ length: 100 }, () => patient.compress(dataMessage(250_000))));
    expect(patient.us.payloads).to.have.length(100);
  });

  function loggedInPair(options, beforeSuccess = () => undefined) {
    const pair = new Pair({ algorithms: { compression: [DELAYED] }, ...options }).run();
    beforeSuccess(pair);
    pair.server.transport.send(SUCCESS);
    return pair.logIn();
  }
  function sizeOf(side, message) {
    side.transport.send(message);
    return side.output().length;
  }

  it('waits for USERAUTH_SUCCESS when it is delayed', () => {
    const early = new Pair({ algorithms: { compression: [DELAYED] } }).run();
    const late = loggedInPair();
    for (const role of ROLES) {
      expect(sizeOf(early[role], dataMessage(10_000))).to.be.above(10_000);
      expect(sizeOf(late[role], dataMessage(10_000))).to.be.below(200);
    }
  });

  it('starts at the right packet when a rekey holds USERAUTH_SUCCESS back', () => {
    const pair = loggedInPair({}, ({ server }) => server.transport.rekey());
    expect(pair.client.exchanges).to.equal(2);
    pair.expectToCarry();
  });

  it('carries the largest message of noise, through rekeys that restart the streams', () => {
    const pair = loggedInPair({ rekey: { bytes: 100_000 } });
    pair.expectToCarry([1, 2, 3].map(() => randomBytes(262_000).fill(94, 0, 1)));
    expect(pair.client.exchanges).to.be.above(1);
  });

  it('can be on in one direction alone', () => {
    const pair = loggedInPair({ algorithms: { serverToClient: { compression: [DELAYED] } } });
    pair.expectToCarry();
    expect(ROLES.map((role) => sizeOf(pair[role], dataMessage(10_000)) > 10_000)).to.eql([true, false]);
  });
});
