import { expect } from 'chai';
import fc from 'fast-check';
import { dataMessage, Pair, peerOf, ROLES } from './pair.ts';
import { ScriptedPeer } from './scripted-peer.ts';

const SUITES = [
  { cipher: ['aes128-gcm@openssh.com'] },
  { cipher: ['chacha20-poly1305@openssh.com'] },
  { cipher: ['aes128-ctr'], mac: ['hmac-sha2-256'] },
  { cipher: ['aes256-ctr'], mac: ['hmac-sha2-512-etm@openssh.com'] },
];

for (const algorithms of SUITES) {
  describe(`a rekey under ${Object.values(algorithms).join(' with ')}`, () => {
    for (const starters of [['client'], ['server'], ROLES]) {
      const who = starters.join(' and the ');
      const connect = (rekey) =>
        new Pair({ algorithms, ...Object.fromEntries(starters.map((role) => [role, { rekey }])) }).logIn();
      const exchanges = (pair) => [pair.client.exchanges, pair.server.exchanges];

      it(`comes every 64 KiB from the ${who}, and identical bytes arrive in both directions`, () => {
        const pair = connect({ bytes: 65_536 });
        for (let round = 1; round <= 3; round++) {
          pair.expectToCarry([1, 2, 3].map((fill) => dataMessage(20_000, fill)));
          expect(exchanges(pair)).to.deep.equal([round, round]);
          pair.expectToCarry([dataMessage(6000), dataMessage(10, round)]);
        }
      });

      it(`comes from the ${who} after a number of packets`, () => {
        const pair = connect({ packets: 10 });
        pair.expectToCarry(Array(8).fill(dataMessage(1)));
        expect(exchanges(pair)).to.deep.equal([1, 1]);
        pair.expectToCarry([dataMessage(2), dataMessage(3)]);
        expect(exchanges(pair)).to.deep.equal([2, 2]);
      });

      it(`comes from the ${who} after each interval`, () => {
        const pair = connect({ interval: 1000 });
        for (const due of [1000, 2000]) {
          for (const role of starters) pair[role].tick(due - 1);
          expect(pair.step()).to.equal(false);
          for (const role of starters) pair[role].tick();
          expect(pair[starters[0]].now).to.equal(due);
          pair.expectToCarry();
        }
        expect(exchanges(pair)).to.deep.equal([3, 3]);
      });
    }

    it('loses and reorders nothing, however sends, rekeys and deliveries interleave', () => {
      const action = fc.tuple(fc.constantFrom(...ROLES), fc.constantFrom('send', 'rekey', 'deliver', 'deliver'));
      const property = fc.property(fc.array(action, { maxLength: 60, size: 'max' }), (actions) => {
        const pair = new Pair({ algorithms, rekey: { packets: 5 } }).logIn();
        const sent = { client: [], server: [] };
        actions.forEach(([role, what], i) => {
          if (what === 'deliver') return pair[peerOf(role)].receive(pair[role].output());
          if (what === 'rekey') return pair[role].transport.rekey();
          pair[role].transport.send(dataMessage(2, i));
          sent[role].push(i);
        });
        pair.run();
        for (const role of ROLES) expect(pair[peerOf(role)].payloads.map(([, i]) => i)).to.deep.equal(sent[role]);
        pair.expectToCarry();
      });
      fc.assert(property, { numRuns: 15 });
    });
  });
}

for (const role of ROLES) {
  describe(`a ${role} in a rekey`, () => {
    const connect = (options) => new ScriptedPeer(role, {}, options).reach('connection');

    it('counts what it receives, too', () => {
      const peer = connect({ rekey: { bytes: 1000 } });
      expect(peer.send(dataMessage(800)).readNumbers()).to.deep.equal([]);
      expect(peer.send(dataMessage(200)).readNumbers()).to.deep.equal([20]);
    });

    it('keeps the session id, and may change every other algorithm', () => {
      const peer = Object.assign(connect(), { kex: 'ecdh-sha2-nistp384', cipher: 'aes256-ctr', seed: 1 });
      expect(peer.exchangeKeys().send(dataMessage(1)).us.payloads).to.have.length(1);
      expect(peer.us.negotiated.kex).to.equal('ecdh-sha2-nistp384');
    });

    it('holds copies of its messages from its KEXINIT to its NEWKEYS', () => {
      const peer = connect();
      const { transport } = peer.us;
      transport.rekey();
      transport.rekey();
      const reused = dataMessage(2, 1);
      transport.send(reused);
      reused.fill(0);
      expect([peer.readNumbers(), transport.canSend]).to.deep.equal([[20], false]);
      peer.sendKexInit().runMethod();
      expect(peer.readAll().map((payload) => [...payload])).to.deep.equal([[21], [94, 1]]);
      expect(transport.canSend).to.equal(true);
    });

    it('takes data from a peer that does not hold it back', () => {
      const data = dataMessage(1);
      const peer = connect().sendKexInit().send(data).runMethod().send(data).sendNewKeys().send(data);
      expect(peer.us.payloads).to.have.length(3);
    });

    it('goes along with one before login, but starts none by itself', () => {
      const peer = new ScriptedPeer(role, {}, { rekey: { packets: 1, interval: 1 } }).reach('userauth');
      peer.us.tick(5);
      expect(peer.readAll()).to.deep.equal([]);
      expect(peer.exchangeKeys().readAll()).to.deep.equal([]);
      expect(peer.us.exchanges).to.equal(2);
    });

    for (const done of [[], ['sendKexInit'], ['sendKexInit', 'runMethod']]) {
      it(`ends with TIMEOUT if the peer stalls after ${done.length} steps, though it keeps talking`, () => {
        const peer = connect({ rekey: { timeout: 500 } });
        peer.us.tick(100);
        peer.us.transport.rekey();
        for (const step of done) peer[step]();
        peer.us.tick();
        peer.us.tick(599);
        expect(peer.send(dataMessage(1)).us.error).to.equal(undefined);
        peer.us.tick();
        expect([peer.us.now, peer.us.error.code]).to.deep.equal([600, 'TIMEOUT']);
      });
    }

    it('gives each rekey its own time', () => {
      const peer = connect({ rekey: { timeout: 500 } });
      for (const start of [0, 10_000]) {
        peer.us.transport.rekey();
        peer.us.tick(start);
        expect(peer.us.transport.nextDeadline()).to.equal(start + 500);
        peer.exchangeKeys();
      }
      expect(peer.us.transport.nextDeadline()).to.equal(10_000 + 3_600_000);
    });
  });
}

describe('key exchanges before login', () => {
  it('end at the third, and are not counted afterwards', () => {
    const rekeyed = (pair) => {
      for (let i = 0; i < 5; i++) {
        pair.client.transport.rekey();
        pair.run();
      }
      return [pair.server.exchanges, pair.server.error?.code];
    };
    expect(rekeyed(new Pair().run())).to.eql([3, 'LIMIT_EXCEEDED']);
    expect(rekeyed(new Pair().logIn())).to.eql([6, undefined]);
  });
});
