import { OpenFailureReason } from '@hawser/wire';
import { expect } from 'chai';
import { thrownBy } from '../../wire/test/thrown.ts';
import { ChannelClose, ChannelData, OpenConfirmation, OpenFailure } from '../src/messages.ts';
import { ScriptedPeer } from './scripted-peer.ts';

describe('a channel that we open', () => {
  it('offers a window of 2 MiB, and is writable once it is confirmed', () => {
    const peer = new ScriptedPeer();
    const channel = peer.connection.openChannel('x@example.com', Uint8Array.of(1, 2));
    const details = Uint8Array.of(1, 2);
    expect(peer.take()).to.deep.equal([
      { is: 'OPEN', channelType: 'x@example.com', sender: channel.id, window: 2 ** 21, maxPacket: 131_072, details },
    ]);
    expect(channel.write(details)).to.equal(false);
    peer.send(OpenConfirmation, { recipient: channel.id, sender: 9 });
    expect(peer.events()).to.deep.equal([{ type: 'channel-opened', channel }]);
    expect(channel.write(details)).to.equal(true);
    expect(peer.take()).to.deep.equal([{ is: 'DATA', recipient: 9, data: details }]);
  });

  it('fails alone when it is refused, with the reason made safe to show', () => {
    const peer = new ScriptedPeer();
    const other = peer.openChannel();
    const { id } = peer.connection.openChannel('direct-tcpip');
    peer.send(OpenFailure, { recipient: id, reason: 2, description: 'reset\x1b' });
    peer.send(ChannelData, { recipient: other.id, data: Uint8Array.of(1) });
    const [refused, data] = peer.events();
    expect(refused.error.code).to.equal('CHANNEL_REFUSED');
    expect(refused.error.message).to.include('(CONNECT_FAILED): reset\\x1b');
    expect(data.channel).to.equal(other);
  });

  it('is forgotten once it is refused', () => {
    const peer = new ScriptedPeer();
    const { id } = peer.connection.openChannel('session');
    peer.send(OpenFailure, { recipient: id, reason: 1 });
    peer.send(OpenConfirmation, { recipient: id, sender: 9 });
    expect(peer.failure().code).to.equal('UNEXPECTED_MESSAGE');
  });

  for (const giveUp of ['close', 'abort']) {
    it(`is closed on confirmation if ${giveUp} was called before, as when a forwarded socket resets`, () => {
      const peer = new ScriptedPeer();
      const other = peer.openChannel();
      const channel = peer.connection.openChannel('direct-tcpip');
      channel[giveUp]();
      expect(peer.takeNames()).to.deep.equal(['OPEN']);
      peer.send(OpenConfirmation, { recipient: channel.id, sender: 9 });
      expect(peer.take()).to.deep.equal([{ is: 'CLOSE', recipient: 9 }]);
      peer.send(ChannelClose, { recipient: channel.id });
      expect(peer.eventTypes()).to.deep.equal(['channel-closed']);
      expect(other.writable).to.equal(true);
    });
  }

  it('counts as refused, and is closed, if it is confirmed with a maximum packet size of 0', () => {
    const peer = new ScriptedPeer();
    const { id } = peer.connection.openChannel('session');
    peer.send(OpenConfirmation, { recipient: id, sender: 9, maxPacket: 0 });
    peer.send(ChannelData, { recipient: id, data: Uint8Array.of(1) });
    peer.send(ChannelClose, { recipient: id });
    expect(peer.events().map(({ error }) => error?.code)).to.deep.equal(['CHANNEL_REFUSED']);
    expect(peer.takeNames()).to.deep.equal(['OPEN', 'CLOSE']);
  });

  it('does not get the number of a closed one', () => {
    const peer = new ScriptedPeer();
    const { id } = peer.openChannel();
    peer.send(ChannelClose, { recipient: id });
    expect(peer.openChannel().id).not.to.equal(id);
  });
});

describe('a channel that the peer opens', () => {
  it('waits for the decision, and not for that of an earlier channel', () => {
    const peer = new ScriptedPeer({ window: 500 });
    const [first, second] = [peer.ask({ sender: 1 }), peer.ask({ sender: 2 })];
    expect(peer.take()).to.deep.equal([]);
    const channel = second.accept();
    first.refuse();
    const [confirmation, failure] = peer.take();
    expect(confirmation).to.include({ is: 'OPEN_CONFIRMATION', recipient: 2, sender: channel.id, window: 500 });
    expect(failure).to.include({ is: 'OPEN_FAILURE', recipient: 1, reason: 1 });
  });

  it('is decided once', () => {
    const decision = new ScriptedPeer().ask();
    decision.refuse();
    expect(thrownBy(decision.accept).code).to.equal('INVALID_STATE');
    expect(thrownBy(decision.refuse).code).to.equal('INVALID_STATE');
  });

  it('is refused without a decision if its maximum packet size is 0', () => {
    const peer = new ScriptedPeer();
    expect(peer.ask({ maxPacket: 0 })).to.equal(undefined);
    expect(peer.takeNames()).to.deep.equal(['OPEN_FAILURE']);
  });

  it('is refused beyond maxChannels, which counts the undecided and not our own', () => {
    const peer = new ScriptedPeer({ maxChannels: 2 });
    peer.openChannel();
    peer.ask().accept();
    expect(peer.ask().type).to.equal('channel-open');
    expect(peer.ask()).to.equal(undefined);
    expect(peer.take().at(-1)).to.include({ is: 'OPEN_FAILURE', reason: OpenFailureReason.RESOURCE_SHORTAGE });
  });

  it('gives up its place when it is refused or closed', () => {
    const peer = new ScriptedPeer({ maxChannels: 1 });
    peer.ask().refuse(OpenFailureReason.CONNECT_FAILED, 'no route');
    expect(peer.take()[0]).to.include({ reason: 2, description: 'no route' });
    peer.send(ChannelClose, { recipient: peer.ask().accept().id });
    expect(peer.ask().type).to.equal('channel-open');
  });
});
