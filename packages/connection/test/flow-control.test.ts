import { concatBytes } from '@hawser/wire';
import { expect } from 'chai';
import fc from 'fast-check';
import { thrownBy } from '../../wire/test/thrown.ts';
import { Connection } from '../src/index.ts';
import { ChannelData, ExtendedData, GlobalRequest, WindowAdjust } from '../src/messages.ts';
import { ScriptedPeer } from './scripted-peer.ts';

const zeros = (length) => new Uint8Array(length);
const sizes = (peer) => peer.take().map(({ data }) => data.length);

describe('sending data', () => {
  it('writes the header by hand exactly as the declarations do', () => {
    const uint32 = fc.integer({ min: 0, max: 2 ** 32 - 1 });
    const data = fc.uint8Array({ minLength: 1, maxLength: 600, size: 'max' });
    const property = fc.property(uint32, fc.option(uint32, { nil: undefined }), data, (recipient, dataType, data) => {
      const peer = new ScriptedPeer();
      peer.openChannel({ sender: recipient }).write(data, dataType);
      const declared = (dataType === undefined ? ChannelData : ExtendedData).encode({ recipient, dataType, data });
      expect(concatBytes(peer.connection.nextPayload())).to.deep.equal(declared);
    });
    fc.assert(property);
  });

  it('refuses a data type that the declaration would refuse', () => {
    const channel = new ScriptedPeer().openChannel();
    for (const dataType of [-1, 0.5, 2 ** 32, NaN]) {
      expect(thrownBy(() => channel.write(zeros(1), dataType)).code).to.equal('INVALID_ARGUMENT');
    }
  });

  it('keeps within the window and the packet size, and goes on when the window grows', () => {
    const peer = new ScriptedPeer();
    const channel = peer.openChannel({ window: 25, maxPacket: 10 });
    channel.write(zeros(40));
    expect(sizes(peer)).to.deep.equal([10, 10, 5]);
    expect(peer.events()).to.deep.equal([]);
    peer.send(WindowAdjust, { recipient: channel.id, bytesToAdd: 100 });
    expect(sizes(peer)).to.deep.equal([10, 5]);
    expect(peer.events()).to.deep.equal([{ type: 'drain', channel, taken: 40 }]);
  });

  it('takes a window of 0, which grows to 2^32 - 1 and no further', () => {
    const peer = new ScriptedPeer();
    const channel = peer.openChannel({ window: 0 });
    channel.write(zeros(1));
    expect(sizes(peer)).to.deep.equal([]);
    peer.send(WindowAdjust, { recipient: channel.id, bytesToAdd: 2 ** 32 - 1 });
    expect(sizes(peer)).to.deep.equal([1]);
    peer.send(WindowAdjust, { recipient: channel.id, bytesToAdd: 1 });
    expect(peer.failure()).to.equal(undefined);
    peer.send(WindowAdjust, { recipient: channel.id, bytesToAdd: 1 });
    expect(peer.failure().code).to.equal('PROTOCOL_VIOLATION');
  });

  it('keeps to 32 KiB a packet when the peer would take 2^32 - 1', () => {
    const peer = new ScriptedPeer();
    peer.openChannel({ window: 2 ** 32 - 1, maxPacket: 2 ** 32 - 1 }).write(zeros(70_000));
    expect(sizes(peer)).to.deep.equal([32_768, 32_768, 4464]);
  });

  it('joins small writes of one type, and keeps the order across types', () => {
    const peer = new ScriptedPeer();
    const channel = peer.openChannel();
    [undefined, undefined, 1, undefined].forEach((dataType, i) => channel.write(Uint8Array.of(i), dataType));
    expect(peer.take().map(({ data, dataType }) => [dataType, ...data])).to.deep.equal([
      [undefined, 0, 1],
      [1, 2],
      [undefined, 3],
    ]);
  });
});

describe('fair sharing', () => {
  it('gives each busy channel a packet in turn, however often it wrote', () => {
    const peer = new ScriptedPeer();
    const [a, b, c] = [0, 1, 2].map(() => peer.openChannel({ maxPacket: 10 }));
    for (let i = 0; i < 4; i++) a.write(zeros(10));
    b.write(zeros(20));
    c.write(zeros(30));
    expect(peer.take().map(({ recipient }) => recipient - 100)).to.deep.equal([0, 1, 2, 0, 1, 2, 0, 2, 0]);
  });

  it('lets a bulk transfer delay a keystroke by one packet, and a control message by none', () => {
    const peer = new ScriptedPeer();
    const [bulk, shell] = [peer.openChannel(), peer.openChannel()];
    bulk.write(zeros(900_000));
    peer.take(3);
    shell.write(zeros(1));
    peer.connection.request('ping', zeros(0), false);
    expect(peer.take(3).map(({ name, data }) => name ?? data.length)).to.deep.equal(['ping', 32_768, 1]);
  });

  it('passes over a channel that has no window', () => {
    const peer = new ScriptedPeer();
    const [stuck, free] = [peer.openChannel({ window: 0 }), peer.openChannel()];
    stuck.write(zeros(5));
    free.write(zeros(7));
    expect(sizes(peer)).to.deep.equal([7]);
  });
});

describe('receiving data', () => {
  it('returns credit only as data is consumed, and long before the window is used up', () => {
    const peer = new ScriptedPeer({ window: 800 });
    const channel = peer.openChannel();
    peer.send(ChannelData, { recipient: channel.id, data: zeros(300) });
    channel.consumed(99);
    expect(peer.take()).to.deep.equal([]);
    channel.consumed(1);
    expect(peer.take()).to.deep.equal([{ is: 'WINDOW_ADJUST', recipient: 100, bytesToAdd: 100 }]);
  });

  it('holds one window of a channel that nobody reads, while other channels and keepalives go on', () => {
    const peer = new ScriptedPeer({ window: 100 });
    const [unread, other] = [peer.openChannel(), peer.openChannel()];
    peer.send(ChannelData, { recipient: unread.id, data: zeros(100) });
    peer.send(ChannelData, { recipient: other.id, data: zeros(50) });
    peer.send(GlobalRequest, { name: 'keepalive@openssh.com', wantReply: true });
    peer.events().at(-1).refuse();
    other.consumed(50);
    expect(peer.take()).to.deep.equal([
      { is: 'REQUEST_FAILURE' },
      { is: 'WINDOW_ADJUST', recipient: 101, bytesToAdd: 50 },
    ]);
  });

  it('fails at one byte past the window, which stdout and stderr share', () => {
    const peer = new ScriptedPeer({ window: 100 });
    const { id } = peer.openChannel();
    peer.send(ChannelData, { recipient: id, data: zeros(60) });
    peer.send(ExtendedData, { recipient: id, dataType: 1, data: zeros(40) });
    expect(peer.events().map(({ dataType }) => dataType)).to.deep.equal([undefined, 1]);
    peer.send(ChannelData, { recipient: id, data: zeros(1) });
    expect(peer.events().map(({ error }) => error?.code)).to.deep.equal(['PROTOCOL_VIOLATION']);
  });

  it('gives no credit for what was never received', () => {
    const peer = new ScriptedPeer();
    const channel = peer.openChannel();
    peer.send(ChannelData, { recipient: channel.id, data: zeros(5) });
    for (const length of [6, -1, NaN])
      expect(thrownBy(() => channel.consumed(length)).code).to.equal('INVALID_ARGUMENT');
  });
});

describe('two connections', () => {
  it('deliver both streams intact and then close, with any window and pace', () => {
    const writes = fc.array(fc.tuple(fc.uint8Array({ maxLength: 200 }), fc.constantFrom(undefined, 1)));
    const property = fc.property(fc.integer({ min: 1, max: 64 }), writes, fc.nat(5), (window, writes, pace) => {
      const [sender, receiver] = [new Connection({}, 0), new Connection({ window }, 0)];
      const received = [];
      const last = [];
      sender.openChannel('session');
      for (let moved = true; moved;) {
        moved = false;
        for (const [from, to] of [
          [sender, receiver],
          [receiver, sender],
        ]) {
          for (let i = 0, payload; i <= pace && (payload = from.nextPayload()); i++, moved = true) {
            to.receive(concatBytes(payload), 0);
          }
          for (let event; (event = to.nextEvent());) {
            if (event.type === 'channel-open') event.accept();
            else if (event.type === 'channel-opened') {
              for (const [data, dataType] of writes) event.channel.write(data, dataType);
              event.channel.end();
              event.channel.close();
            } else if (event.type === 'data') {
              received.push([event.data, event.dataType]);
              event.channel.consumed(event.data.length);
            } else if (event.type !== 'drain') last.push(event.type);
          }
        }
      }
      const bytewise = (chunks) => chunks.flatMap(([data, dataType]) => [...data].map((byte) => [byte, dataType]));
      expect(bytewise(received)).to.deep.equal(bytewise(writes));
      expect(last).to.deep.equal(['eof', 'channel-closed', 'channel-closed']);
    });
    fc.assert(property);
  });
});
