import { expect } from 'chai';
import { thrownBy } from '../../wire/test/thrown.ts';
import { ChannelClose, ChannelData, ExtendedData, OpenConfirmation } from '../src/messages.ts';
import { ScriptedPeer } from './scripted-peer.ts';

const MiB = 1024 * 1024;
const data = new Uint8Array(MiB / 8);
const perMillisecond = (mibPerSecond) => (mibPerSecond * MiB) / 1000;

/** A peer that sends all that its windows allow, on a virtual clock that moves a millisecond at a time. */
class DistantSender extends ScriptedPeer {
  flows = [];
  #underWay = new Map();
  #linkFreeAt = 0;

  /** `linkRate` is in MiB a second. `reads` gives the bytes that the application takes in a given millisecond. */
  constructor({ roundTrip = 100, linkRate = 500, reads = () => Infinity, stderr = false, ...options } = {}) {
    super(options);
    Object.assign(this, { roundTrip, linkRate, reads, stderr });
  }

  /** In MiB. Up to an eighth of a window is credit that has yet to be returned, so it is rounded up. */
  get windows() {
    return this.flows.map(({ credit, read }) => 2 ** Math.ceil(Math.log2((credit - read) / MiB)));
  }

  /** We open a channel, or with `byPeer` accept one. Its data begins after `silence` milliseconds. */
  start({ byPeer = false, silence = 0 } = {}) {
    const sender = this.flows.length;
    const channel = byPeer ? this.ask({ sender }).accept() : this.connection.openChannel('session');
    const [{ window }] = this.take();
    const message = this.stderr ? ExtendedData : ChannelData;
    const packet = message.encode({ recipient: channel.id, dataType: 1, data });
    const flow = { channel, packet, credit: 0, sent: 0, arrived: 0, read: 0 };
    this.flows.push(flow);
    if (!byPeer)
      this.#at(this.now + this.roundTrip, () => this.send(OpenConfirmation, { recipient: channel.id, sender }));
    this.#onCredit(flow, window, silence);
    return this;
  }

  run(milliseconds) {
    for (const until = this.now + milliseconds; this.now < until; this.now++) {
      for (const arrive of this.#underWay.get(this.now) ?? []) arrive();
      if (this.failure()) expect.fail('The connection failed.');
      for (const flow of this.flows) {
        const length = Math.floor(Math.min(flow.arrived - flow.read, this.reads(this.now)));
        flow.read += length;
        flow.channel.consumed(length);
      }
      for (const { recipient, bytesToAdd } of this.take())
        if (bytesToAdd) this.#onCredit(this.flows[recipient], bytesToAdd);
    }
    return this;
  }

  #onCredit(flow, bytes, silence = 0) {
    for (flow.credit += bytes; flow.sent + data.length <= flow.credit; flow.sent += data.length) {
      const earliest = this.now + this.roundTrip + silence;
      this.#linkFreeAt = Math.max(this.#linkFreeAt, earliest) + data.length / perMillisecond(this.linkRate);
      this.#at(Math.ceil(this.#linkFreeAt), () => {
        if (flow.closed) return;
        flow.arrived += data.length;
        this.connection.receive(flow.packet, this.now);
      });
    }
  }

  #at(time, arrive) {
    this.#underWay.set(time, [...(this.#underWay.get(time) ?? []), arrive]);
  }
}

const windowAfter = (milliseconds, setup, how) => new DistantSender(setup).start(how).run(milliseconds).windows[0];

describe('the growth of a window', () => {
  for (const byPeer of [false, true]) {
    it(`reaches 32 MiB and no more within six round trips, on a channel that ${byPeer ? 'the peer' : 'we'} opened`, () => {
      const peer = new DistantSender().start({ byPeer });
      expect(peer.run(100).windows).to.eql([2]);
      expect(peer.run(500).windows).to.eql([32]);
      expect(peer.run(1000).windows).to.eql([32]);
    });
  }

  it('moves ten times what a fixed window does in three seconds', () => {
    const [grown, fixed] = [{}, { window: 2 * MiB }].map((options) => new DistantSender(options).start().run(3000));
    expect(grown.flows[0].read / fixed.flows[0].read).to.be.above(10);
  });

  it('learns the round trip from its own credit, if the peer was silent at first', () => {
    expect(windowAfter(3000, {}, { byPeer: true, silence: 2000 })).to.equal(32);
    expect(windowAfter(9000, { linkRate: 5 }, { byPeer: true, silence: 2000 })).to.be.at.most(4);
  });

  it('stops once the link or the reader is the limit', () => {
    expect(windowAfter(5000, { linkRate: 50 })).to.equal(8);
    expect(windowAfter(5000, { reads: () => perMillisecond(50) })).to.equal(8);
  });

  for (const [what, setup] of Object.entries({
    'on loopback': { roundTrip: 1 },
    'on loopback with a busy processor': { roundTrip: 8 },
    'on a slow link': { linkRate: 10 },
    'for a slow reader': { reads: () => perMillisecond(10) },
    'for a reader that takes everything twice a second': { reads: (now) => (now % 500 === 0 ? Infinity : 0) },
    'for stderr, which is credited without a reader': { stderr: true },
    'when window is given': { window: 2 * MiB },
    'when maxWindowGrowth is 0': { maxWindowGrowth: 0 },
  })) {
    it(`does not begin ${what}`, () => {
      const peer = new DistantSender(setup).start().run(2000);
      expect(peer.flows[0].read).to.be.above(4 * MiB);
      expect(peer.windows).to.eql([2]);
    });
  }

  it('leaves a channel that nobody reads with its first window', () => {
    expect(new DistantSender({ reads: () => 0 }).start().run(2000).flows[0].arrived).to.equal(2 * MiB);
  });

  it('holds no more than the cap when the reader stops', () => {
    const [{ arrived, read }] = new DistantSender({ reads: (now) => (now < 1000 ? Infinity : 0) })
      .start()
      .run(2000).flows;
    expect(arrived - read).to.be.within(28 * MiB, 32 * MiB);
  });

  it('goes from window to maxWindow', () => {
    const peer = new DistantSender({ window: MiB, maxWindow: 4 * MiB }).start();
    expect([peer.windows, peer.run(2000).windows]).to.eql([[1], [4]]);
    expect(windowAfter(2000, { maxWindow: MiB })).to.equal(1);
  });

  it('shares 64 MiB among the channels of a connection', () => {
    const peer = new DistantSender({ reads: (now) => (now < 1000 ? Infinity : 0) });
    for (let i = 0; i < 8; i++) peer.start();
    const held = peer.run(2000).flows.reduce((sum, { arrived, read }) => sum + arrived - read, 0);
    expect(held).to.be.within(70 * MiB, (8 * 2 + 64) * MiB);
  });

  it('passes to another channel when one closes', () => {
    const peer = new DistantSender({ maxWindowGrowth: 6 * MiB }).start().run(1000).start().run(1000);
    expect(peer.windows).to.eql([8, 2]);
    peer.flows[0].closed = true;
    peer.send(ChannelClose, { recipient: 0 });
    expect(peer.run(1000).windows[1]).to.equal(8);
  });

  it('refuses limits that make no sense', () => {
    for (const options of [
      { maxWindow: 0 },
      { maxWindow: 2 ** 31 },
      { window: 9, maxWindow: 8 },
      { maxWindowGrowth: -1 },
    ]) {
      const { code, message } = thrownBy(() => new ScriptedPeer(options));
      expect([code, message.includes(Object.keys(options)[0])]).to.eql(['INVALID_ARGUMENT', true]);
    }
  });
});
