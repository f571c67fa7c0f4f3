import { expect } from 'chai';
import fc from 'fast-check';
import { arbitraryOf } from '../../testkit/src/arbitraries.ts';
import * as M from '../src/messages.ts';
import { NOTHING, ScriptedPeer } from './scripted-peer.ts';

describe('a peer that breaks the connection protocol', () => {
  const [OPEN, OPENING, CLOSED, NEVER] = [0, 2, 1, 3];

  function withChannelsInEachState() {
    const peer = new ScriptedPeer({ window: 100 });
    peer.openChannel().request('wants-no-reply', NOTHING, false);
    peer.send(M.ChannelClose, { recipient: peer.openChannel().id });
    peer.connection.openChannel('session');
    peer.connection.request('wants-no-reply', NOTHING, false);
    peer.events();
    return peer;
  }

  for (const [what, message, recipient] of [
    ['a global success that nobody asked for', M.RequestSuccess],
    ['a global failure that nobody asked for', M.RequestFailure],
    ['a channel success that nobody asked for', M.ChannelSuccess, OPEN],
    ['a channel failure that nobody asked for', M.ChannelFailure, OPEN],
    ['a second confirmation', M.OpenConfirmation, OPEN],
    ['a refusal of an open channel', M.OpenFailure, OPEN],
    ['a confirmation that nobody asked for', M.OpenConfirmation, NEVER],
    ['data before the confirmation', M.ChannelData, OPENING],
    ['CLOSE before the confirmation', M.ChannelClose, OPENING],
    ['data after CLOSE', M.ChannelData, CLOSED],
    ['a request on a channel that never was', M.ChannelRequest, NEVER],
  ]) {
    it(`fails with UNEXPECTED_MESSAGE for ${what}`, () => {
      const peer = withChannelsInEachState();
      peer.send(message, { recipient, sender: 1, reason: 1, data: NOTHING, name: 'x', wantReply: false });
      expect(peer.failure()).to.include({ code: 'UNEXPECTED_MESSAGE', reason: 2 });
    });
  }

  it('fails with MALFORMED for data that is shorter than its length says', () => {
    const peer = withChannelsInEachState();
    peer.connection.receive(M.ChannelData.encode({ recipient: OPEN, data: new Uint8Array(9) }).subarray(0, -1), 0);
    expect(peer.failure().code).to.equal('MALFORMED');
  });

  it('is neither heard nor answered after that', () => {
    const peer = withChannelsInEachState();
    peer.send(M.RequestFailure);
    peer.send(M.GlobalRequest, { name: 'x', wantReply: true });
    expect(peer.eventTypes()).to.deep.equal(['failed']);
    expect(peer.take()).to.deep.equal([]);
  });

  it('fails with LIMIT_EXCEEDED once replies pile up untaken, and not while they are taken', () => {
    const refusedOpen = M.ChannelOpen.encode({ channelType: '', sender: 0, window: 0, maxPacket: 0, details: NOTHING });
    const peer = new ScriptedPeer();
    const flood = () => {
      for (let i = 0; i < 33_000; i++) peer.connection.receive(refusedOpen, 0);
    };
    flood();
    while (peer.connection.nextPayload());
    flood();
    expect(peer.failure()).to.equal(undefined);
    flood();
    expect(peer.failure().code).to.equal('LIMIT_EXCEEDED');
  });

  it('makes nothing throw, with any messages, whole or cut', () => {
    const declarations = Object.values(M).filter((value) => value.number);
    const payloads = declarations.map((declaration) =>
      fc
        .tuple(arbitraryOf(declaration), fc.nat(3), fc.oneof(fc.constant(999), fc.nat(30)))
        .map(([value, recipient, length]) => declaration.encode({ ...value, recipient }).subarray(0, length)),
    );
    const property = fc.property(fc.array(fc.oneof(...payloads)), (script) => {
      const peer = withChannelsInEachState();
      const types = script.flatMap((payload) => {
        peer.connection.receive(payload, 0);
        const events = peer.events();
        for (const event of events) event.accept?.();
        peer.take();
        return events.map(({ type }) => type);
      });
      expect(types.slice(0, -1)).not.to.include('failed');
    });
    fc.assert(property, { numRuns: 400 });
  });
});
