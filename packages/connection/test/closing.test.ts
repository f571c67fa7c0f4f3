import { expect } from 'chai';
import { sessionRequests } from '../src/index.ts';
import {
  ChannelClose,
  ChannelData,
  ChannelEof,
  ChannelRequest,
  ChannelSuccess,
  WindowAdjust,
} from '../src/messages.ts';
import { NOTHING, ScriptedPeer } from './scripted-peer.ts';

const data = Uint8Array.of(1, 2, 3);

describe('the end of a channel', () => {
  let peer, channel, recipient;
  beforeEach(() => {
    peer = new ScriptedPeer();
    channel = peer.openChannel({ window: 2 });
    recipient = channel.id;
  });

  it('sends EOF and CLOSE behind the queued data, once each', () => {
    channel.write(data);
    for (const call of ['end', 'end', 'close', 'close']) channel[call]();
    expect(channel.write(data)).to.equal(false);
    expect(peer.takeNames()).to.deep.equal(['DATA']);
    peer.send(WindowAdjust, { recipient, bytesToAdd: 1 });
    expect(peer.takeNames()).to.deep.equal(['DATA', 'EOF', 'CLOSE']);
    channel.close();
    peer.send(ChannelClose, { recipient });
    expect(peer.take()).to.deep.equal([]);
    expect(peer.eventTypes()).to.deep.equal(['drain', 'channel-closed']);
  });

  it('sends no EOF when an abort cuts the data short', () => {
    channel.write(data);
    channel.end();
    channel.abort();
    expect(peer.takeNames()).to.deep.equal(['CLOSE']);
  });

  it('leaves the other direction open after EOF', () => {
    peer.send(ChannelEof, { recipient });
    channel.write(data);
    expect(peer.takeNames()).to.deep.equal(['DATA']);
  });

  it('reports EOF once, and nothing that follows it as data', () => {
    for (const message of [ChannelEof, ChannelData, ChannelEof]) peer.send(message, { recipient, data });
    expect(peer.eventTypes()).to.deep.equal(['eof']);
  });

  it("answers the peer's CLOSE, and sends nothing on the channel after that", () => {
    channel.write(data);
    peer.send(ChannelRequest, { recipient, name: 'slow', wantReply: true });
    peer.send(ChannelClose, { recipient });
    peer.events()[0].accept();
    expect(channel.request('late', NOTHING, true)).to.equal(false);
    channel.end();
    channel.close();
    expect(peer.take()).to.deep.equal([{ is: 'CLOSE', recipient: 100 }]);
  });

  it('delivers what crossed our CLOSE, without replying or returning credit', () => {
    channel.close();
    peer.send(ChannelData, { recipient, data: new Uint8Array(1_000_000) });
    peer.send(ChannelRequest, { recipient, name: 'crossed', wantReply: true });
    const [received, request] = peer.events();
    channel.consumed(received.data.length);
    request.accept();
    expect(peer.takeNames()).to.deep.equal(['CLOSE']);
  });

  it('passes over adjustments, requests and replies that come after it', () => {
    peer.send(ChannelClose, { recipient });
    for (const late of [WindowAdjust, ChannelRequest, ChannelSuccess]) {
      peer.send(late, { recipient, bytesToAdd: 1, name: 'late', wantReply: true });
    }
    expect(peer.eventTypes()).to.deep.equal(['channel-closed']);
  });

  for (const order of ['channel-request data eof', 'data eof channel-request', 'data']) {
    it(`comes last, after all the output, when exit-status and data arrive as: ${order}`, () => {
      const details = sessionRequests['exit-status'].encode({ status: 3 });
      const messages = { 'channel-request': ChannelRequest, data: ChannelData, eof: ChannelEof };
      for (const type of order.split(' ')) {
        peer.send(messages[type], { recipient, data, name: 'exit-status', wantReply: false, details });
      }
      peer.send(ChannelClose, { recipient });
      expect(peer.eventTypes().join(' ')).to.equal(`${order} channel-closed`);
    });
  }
});
