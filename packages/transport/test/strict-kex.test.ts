import { expect } from 'chai';
import { KexInit } from '../src/messages.ts';
import { dataMessage, ROLES } from './pair.ts';
import { join, string, uint32 } from './reference-packets.ts';
import { IGNORE, NEWKEYS, ScriptedPeer } from './scripted-peer.ts';

const EXTRAS = {
  IGNORE,
  DEBUG: join([4, 0], string('hi'), string('')),
  UNIMPLEMENTED: join([3], uint32(0)),
  'an unknown message': join([200]),
};
const STEPS = ['sendKexInit', 'runMethod', 'sendNewKeys'];

for (const role of ROLES) {
  describe(`strict KEX in a ${role}`, () => {
    const [ours, theirs] = role === 'client' ? 'cs' : 'sc';

    it('is signalled under both names, in the first KEXINIT only', () => {
      const peer = new ScriptedPeer(role).reach('connection');
      const signals = () => KexInit.decode(peer.ourKexInit).kex.filter((name) => /^(kex|ext)-/.test(name));
      expect(signals()).to.have.members([
        `ext-info-${ours}`,
        `kex-strict-${ours}`,
        `kex-strict-${ours}-v00@openssh.com`,
      ]);
      peer.exchangeKeys();
      expect(signals()).to.deep.equal([]);
    });

    for (const [signals, strict] of [
      [[`kex-strict-${theirs}`], true],
      [[`kex-strict-${theirs}-v00@openssh.com`], true],
      [[`kex-strict-${ours}-v00@openssh.com`], false],
      [[], false],
    ]) {
      it(`${strict ? 'restarts' : 'keeps'} the sequence numbers at every NEWKEYS if the peer signals [${signals}]`, () => {
        const peer = new ScriptedPeer(role, { signals, strict }).reach('connection');
        // What a later KEXINIT says of it does not count.
        peer.signals = strict ? [] : [`kex-strict-${theirs}`];
        peer.exchangeKeys().send(dataMessage(3)).us.transport.send(dataMessage(4));
        expect(peer.us.negotiated.strictKex).to.equal(strict);
        expect([peer.us.payloads[0].length, peer.read().length]).to.deep.equal([3, 4]);
      });
    }

    for (const [name, extra] of Object.entries(EXTRAS)) {
      it(`refuses ${name} at any point of the first exchange`, () => {
        for (const done of [0, 1, 2]) {
          const peer = new ScriptedPeer(role).identify();
          for (const step of STEPS.slice(0, done)) peer[step]();
          peer.send(extra);
          if (done === 0) peer.sendKexInit();
          expect(peer.us.error.code).to.equal('UNEXPECTED_MESSAGE');
          expect(peer.us.error.message).to.include('strict KEX');
        }
      });

      it(`takes ${name} at any point of a rekey, or from a peer without it`, () => {
        const withExtras = (peer) => STEPS.reduce((_, step) => peer.send(extra)[step](), peer);
        expect(withExtras(new ScriptedPeer(role).reach('connection')).us.exchanges).to.equal(2);
        expect(withExtras(new ScriptedPeer(role, { strict: false }).identify()).startService().us.started).to.equal(
          true,
        );
      });
    }

    it('notices when the first encrypted packet is deleted', () => {
      const peer = new ScriptedPeer(role).reach('service');
      peer.packet(join([7], uint32(0)));
      peer.us.receive(join(peer.packet(IGNORE), Buffer.alloc(263_000)));
      expect(peer.us.error.code).to.equal('CORRUPT_PACKET');
    });

    it("still reports the peer's DISCONNECT", () => {
      const { us } = new ScriptedPeer(role)
        .identify()
        .sendKexInit()
        .send(join([1], uint32(3)));
      expect(us.error).to.include({ code: 'DISCONNECTED', reason: 3 });
    });
  });

  describe(`a ${role} in a first exchange that is not strict`, () => {
    const [ourNumber, theirNumber] = role === 'client' ? [30, 31] : [31, 30];
    for (const [what, done, payload] of [
      ['NEWKEYS before KEXINIT', 0, NEWKEYS],
      ['NEWKEYS before the method has run', 1, NEWKEYS],
      ['a second KEXINIT', 1, join([20])],
      ["the method's message before KEXINIT", 0, join([theirNumber])],
      ["the method's message twice", 2, join([theirNumber])],
      ["its own side's message", 1, join([ourNumber])],
      ['EXT_INFO in the clear', 2, join([7], uint32(0))],
      ['a service message in the clear', 2, join([role === 'client' ? 6 : 5], string('ssh-userauth'))],
      ['a login message before NEWKEYS', 2, join([role === 'client' ? 52 : 50])],
    ]) {
      it(`refuses ${what} with UNEXPECTED_MESSAGE`, () => {
        const peer = new ScriptedPeer(role, { strict: false }).identify();
        for (const step of STEPS.slice(0, done)) peer[step]();
        expect(peer.send(payload).us.error.code).to.equal('UNEXPECTED_MESSAGE');
        expect(peer.readDisconnect().reason).to.equal(2);
      });
    }
  });
}
