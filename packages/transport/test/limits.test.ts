import { expect } from 'chai';
import { Endpoint } from './endpoint.ts';
import { dataMessage, Pair, ROLES } from './pair.ts';
import { join, string } from './reference-packets.ts';
import { ScriptedPeer } from './scripted-peer.ts';

const GCM = { cipher: 'aes128-gcm@openssh.com' };
const PHASES = ['first-exchange', 'service', 'userauth', 'connection'];

describe('limits', () => {
  const largeIgnore = join([2], string(Buffer.alloc(200_000)));

  for (const phase of PHASES) {
    it(`${phase === 'connection' ? 'allow' : 'refuse'} more than 1 MiB of input in the phase ${phase}`, () => {
      const peer = new ScriptedPeer('server', GCM).reach(phase);
      expect(peer.send(...Array(5).fill(largeIgnore)).us.error).to.equal(undefined);
      expect(peer.send(largeIgnore).us.error?.code).to.equal(phase === 'connection' ? undefined : 'LIMIT_EXCEEDED');
    });
  }

  it('bound the input that waits for a decision', () => {
    const { client } = new Pair({ client: { manual: true } }).run();
    client.receive(new Uint8Array(4_000_000));
    expect(client.error).to.equal(undefined);
    client.receive(new Uint8Array(200_000));
    expect(client.error.code).to.equal('LIMIT_EXCEEDED');
  });

  it('bound the replies that a peer causes and does not read', () => {
    const peer = new ScriptedPeer('server', { strict: false }, { trace: undefined }).identify();
    const flood = Buffer.concat(Array(9000).fill(peer.packet([200])));
    peer.us.receive(flood);
    peer.us.output();
    peer.us.receive(flood);
    expect(peer.us.error).to.equal(undefined);
    peer.us.receive(flood);
    expect(peer.us.error.code).to.equal('LIMIT_EXCEEDED');
  });

  for (const [length, fit] of [
    [100_000, 160],
    [1, 130_000],
  ]) {
    it(`bound the messages of ${length} bytes that wait for a stalled rekey`, () => {
      const { us } = new ScriptedPeer('server').reach('connection');
      const message = dataMessage(length);
      us.transport.rekey();
      for (let i = 0; i < fit; i++) us.transport.send(message);
      expect(us.error).to.equal(undefined);
      for (let i = 0; i < fit / 10; i++) us.transport.send(message);
      expect(us.error.code).to.equal('LIMIT_EXCEEDED');
    });
  }
});

describe('the deadline for login', () => {
  it('is 30 s for a client and 120 s for a server', () => {
    expect(ROLES.map((role) => new Endpoint(role).transport.nextDeadline())).to.deep.equal([30_000, 120_000]);
  });

  for (const phase of PHASES) {
    it(`${phase === 'connection' ? 'is lifted' : 'holds, whatever the peer sends,'} in the phase ${phase}`, () => {
      const peer = new ScriptedPeer('server', {}, { timeout: 1000 }).reach(phase);
      peer.us.tick(999);
      expect(peer.send([2]).us.error).to.equal(undefined);
      peer.us.tick(1000);
      expect(peer.us.error?.code).to.equal(phase === 'connection' ? undefined : 'TIMEOUT');
    });
  }
});

describe('the end of a connection', () => {
  function expectNothingMore(side) {
    side.output();
    side.receive(new Uint8Array(100));
    side.end();
    side.tick(1e9);
    side.transport.send(dataMessage(1));
    side.transport.rekey();
    side.transport.loggedIn();
    side.transport.disconnect();
    expect(side.all('closed')).to.deep.equal([side.events.at(-1)]);
    expect(side.output()).to.have.length(0);
    expect([side.transport.nextDeadline(), side.transport.canSend]).to.deep.equal([undefined, false]);
  }

  for (const role of ROLES) {
    for (const [code, stop] of [
      ['CONNECTION_LOST', (side) => side.end()],
      ['TIMEOUT', (side) => side.tick()],
      ['CLOSED', (side) => side.transport.disconnect()],
    ]) {
      it(`is one ${code} for a ${role} at any step, and leaves no deadline`, () => {
        for (let steps = 0; steps < 6; steps++) {
          const pair = new Pair();
          for (let i = 0; i < steps; i++) pair.step();
          stop(pair[role]);
          expect(pair[role].error.code).to.equal(code);
          expectNothingMore(pair[role]);
        }
      });
    }
  }

  it('keeps the cause of a broken link, and writes nothing to it', () => {
    const { client } = new Pair().logIn();
    const cause = new Error('read ECONNRESET');
    client.end(cause);
    expect(client.error).to.include({ code: 'CONNECTION_LOST', cause });
    expect(client.output()).to.have.length(0);
  });

  it('comes after the messages that arrived before it', () => {
    const peer = new ScriptedPeer('client').reach('userauth');
    peer.us.transport.receive(join(peer.packet([53]), peer.packet([51]), peer.packet([1, 0, 0, 0, 14])), 0);
    peer.us.end();
    expect(peer.us.payloads).to.have.length(2);
    expect(peer.us.error).to.include({ code: 'DISCONNECTED', reason: 14 });
  });
});
