import { expect } from 'chai';
import { thrownBy } from '../../wire/test/thrown.ts';
import { Connection } from '../src/index.ts';
import * as M from '../src/messages.ts';
import { NOTHING, ScriptedPeer } from './scripted-peer.ts';

describe('requests', () => {
  for (const [kind, Request, replies] of [
    ['global', M.GlobalRequest, ['REQUEST_FAILURE', 'REQUEST_SUCCESS']],
    ['channel', M.ChannelRequest, ['FAILURE', 'SUCCESS']],
  ]) {
    it(`get their ${kind} replies in order, however they are decided, and only if they want one`, () => {
      const peer = new ScriptedPeer();
      const recipient = peer.openChannel().id;
      for (const wantReply of [true, false, true]) peer.send(Request, { recipient, name: 'x', wantReply });
      const [first, quiet, last] = peer.events();
      last.accept();
      quiet.accept();
      expect(peer.take()).to.deep.equal([]);
      first.refuse();
      expect(peer.takeNames()).to.deep.equal(replies);
      expect(thrownBy(first.accept).code).to.equal('INVALID_STATE');
    });

    it(`may wait for 1024 ${kind} answers and no more`, () => {
      const peer = new ScriptedPeer();
      const request = { recipient: peer.openChannel().id, name: 'x', wantReply: true };
      for (let i = 0; i < 1024; i++) peer.send(Request, request);
      expect(peer.failure()).to.equal(undefined);
      peer.send(Request, request);
      expect(peer.failure().code).to.equal('LIMIT_EXCEEDED');
    });
  }

  it('on one channel do not wait for those on another', () => {
    const peer = new ScriptedPeer();
    for (const { id } of [peer.openChannel(), peer.openChannel()]) {
      peer.send(M.ChannelRequest, { recipient: id, name: 'exec', wantReply: true });
    }
    peer.events()[1].accept();
    expect(peer.take()).to.deep.equal([{ is: 'SUCCESS', recipient: 101 }]);
  });

  it('of ours are answered by events, with the details of a global reply', () => {
    const peer = new ScriptedPeer();
    const channel = peer.openChannel();
    const details = Uint8Array.of(7);
    channel.request('exec', details, true);
    peer.connection.request('tcpip-forward', details, true);
    expect(peer.take()).to.deep.equal([
      { is: 'REQUEST', recipient: 100, name: 'exec', wantReply: true, details },
      { is: 'GLOBAL_REQUEST', name: 'tcpip-forward', wantReply: true, details },
    ]);
    peer.send(M.ChannelFailure, { recipient: channel.id });
    peer.send(M.RequestSuccess, { details });
    expect(peer.events()).to.deep.equal([
      { type: 'channel-reply', channel, success: false },
      { type: 'global-reply', success: true, details },
    ]);
  });

  it('that fit in no packet fail in the call that made them, and leave nothing behind', () => {
    const peer = new ScriptedPeer();
    const channel = peer.openChannel();
    const huge = new Uint8Array(300_000);
    const open = peer.ask();
    peer.send(M.GlobalRequest, { name: 'x', wantReply: true });
    const [request] = peer.events();
    for (const call of [
      () => channel.request('exec', huge, true),
      () => peer.connection.request('x', huge, true),
      () => peer.connection.openChannel('x', huge),
      () => request.accept(huge),
      () => open.refuse(1, 'x'.repeat(300_000)),
    ]) {
      expect(thrownBy(call).code).to.equal('INVALID_ARGUMENT');
    }
    request.refuse();
    open.refuse();
    expect(peer.takeNames()).to.deep.equal(['REQUEST_FAILURE', 'OPEN_FAILURE']);
  });
});

describe('keepalives', () => {
  const options = { keepalive: { interval: 1000, count: 2 } };
  const tickAtDeadline = (peer) => peer.connection.tick((peer.now = peer.connection.nextDeadline()));

  it('go out after each interval of silence, until too many are unanswered', () => {
    const peer = new ScriptedPeer(options);
    peer.connection.tick(999);
    expect(peer.take()).to.deep.equal([]);
    for (const due of [1000, 2000]) {
      tickAtDeadline(peer);
      expect(peer.now).to.equal(due);
      expect(peer.take()[0]).to.include({ name: 'keepalive@openssh.com', wantReply: true });
    }
    tickAtDeadline(peer);
    expect(peer.failure().code).to.equal('TIMEOUT');
    expect(peer.connection.nextDeadline()).to.equal(undefined);
  });

  it('take a refusal for a sign of life, and keep it from the application', () => {
    const peer = new ScriptedPeer(options);
    for (let i = 0; i < 5; i++) {
      tickAtDeadline(peer);
      peer.connection.request('mine', NOTHING, true);
      peer.send(M.RequestFailure);
      peer.send(M.RequestSuccess);
      expect(peer.events().map(({ success }) => success)).to.deep.equal([true]);
    }
  });

  it('are put off by traffic that stays below this layer', () => {
    const { connection } = new ScriptedPeer(options);
    connection.heard(700);
    expect(connection.nextDeadline()).to.equal(1700);
  });

  it('are off at an interval of 0', () => {
    expect(new Connection({ keepalive: { interval: 0 } }, 0).nextDeadline()).to.equal(undefined);
  });
});
