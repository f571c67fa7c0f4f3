import { encodeUtf8, formatMessage, message, secret, SshError, text } from '@hawser/wire';
import { expect } from 'chai';
import { thrownBy } from '../../wire/test/thrown.ts';
import { ExtInfo, Unimplemented } from '../src/messages.ts';
import { dataMessage, Pair, peerOf, ROLES } from './pair.ts';
import { join, string, uint32 } from './reference-packets.ts';
import { IGNORE, ScriptedPeer } from './scripted-peer.ts';

describe('EXT_INFO', () => {
  const extensions = { 'x@example.com': Uint8Array.of(0, 0xff) };

  for (const role of ROLES) {
    it(`follows a ${role}'s first NEWKEYS at once, and no later one`, () => {
      const pair = new Pair({ [role]: { extensions } }).logIn();
      pair[role].transport.rekey();
      pair.run();
      const { sent } = pair[role];
      expect(sent.lastIndexOf('EXT_INFO')).to.equal(sent.indexOf('NEWKEYS') + 1);
      const announced = pair[peerOf(role)].all('extensions').map((event) => Object.fromEntries(event.extensions));
      expect(announced).to.deep.equal([extensions]);
    });

    it(`is not sent by a ${role} to a peer that did not ask for it`, () => {
      expect(new ScriptedPeer(role, {}, { extensions }).reach('userauth').us.sent).not.to.include('EXT_INFO');
    });
  }

  it('can come from a server a second time', () => {
    const info = (name) => ExtInfo.encode({ extensions: [{ name, value: encodeUtf8('') }] });
    const { us } = new ScriptedPeer('client').reach('service').send(info('first')).startService().send(info('second'));
    expect(us.all('extensions').flatMap((event) => [...event.extensions.keys()])).to.deep.equal(['first', 'second']);
  });

  it('is MALFORMED with a count that it does not hold', () => {
    const { us } = new ScriptedPeer('client').reach('service').send(join([7], uint32(2 ** 32 - 1)));
    expect(us.error.code).to.equal('MALFORMED');
  });

  it('that fits in no packet is refused among the options', () => {
    const options = { extensions: { large: new Uint8Array(300_000) } };
    expect(thrownBy(() => new Pair(options)).code).to.equal('INVALID_ARGUMENT');
  });
});

describe('UNIMPLEMENTED', () => {
  for (const [strict, first, afterRekey] of [
    [true, 2, 0],
    [false, 5, 9],
  ]) {
    it(`names the packet's sequence number ${strict ? 'with' : 'without'} strict KEX, and the connection goes on`, () => {
      const peer = new ScriptedPeer('server', { strict }).reach('connection');
      expect(Unimplemented.decode(peer.send(IGNORE, [200]).read()).sequence).to.equal(first);
      expect(Unimplemented.decode(peer.exchangeKeys().send([200]).read()).sequence).to.equal(afterRekey);
      expect(peer.send(dataMessage(1)).us.payloads).to.have.length(1);
    });
  }

  it('from the peer is reported, and not answered', () => {
    const peer = new ScriptedPeer('client').reach('connection').send(join([3], uint32(41)));
    expect(peer.us.events.at(-1)).to.deep.equal({ type: 'unimplemented', sequence: 41 });
    expect(peer.readAll()).to.deep.equal([]);
  });
});

describe('DEBUG and DISCONNECT', () => {
  it('are made safe to show, and need no language tag', () => {
    const peer = new ScriptedPeer('client').reach('connection');
    peer.send(join([4, 1], string('a\x1b')), join([1], uint32(11), string('bye\n')), dataMessage(1));
    const [debug, { error }] = peer.us.events.slice(-2);
    expect(debug).to.deep.equal({ type: 'debug', message: 'a\\x1b', alwaysDisplay: true });
    expect(error).to.include({ code: 'DISCONNECTED', message: 'The server disconnected (BY_APPLICATION): bye\\x0a' });
    expect(peer.readAll()).to.deep.equal([]);
  });

  it('tell a peer how it broke the protocol', () => {
    const peer = new ScriptedPeer('server').reach('userauth').send([90]);
    expect(peer.readDisconnect().description).to.match(/CHANNEL_OPEN .* before login/);
  });

  it('end the connection however long the explanation is', () => {
    const pair = new Pair().logIn();
    pair.client.transport.disconnect(new SshError('PROTOCOL_VIOLATION', 'x'.repeat(300_000), { reason: 2 }));
    expect(pair.run().server.error).to.include({ code: 'DISCONNECTED', reason: 2 });
  });
});

describe('the service request', () => {
  it('is refused for any service but ours', () => {
    const peer = new ScriptedPeer('server').reach('service').send(join([5], string('ssh-connection')));
    expect(peer.us.error.code).to.equal('PROTOCOL_VIOLATION');
    expect([peer.readDisconnect().reason, peer.us.started]).to.deep.equal([7, false]);
  });

  it('may be repeated before login, and starts the service once', () => {
    const peer = new ScriptedPeer('server').reach('userauth').send(join([5], string('ssh-userauth')));
    expect([peer.readNumbers(), peer.us.started]).to.deep.equal([[6], true]);
  });

  it('may be accepted without a name', () => {
    expect(new ScriptedPeer('client').reach('service').send([6]).us.started).to.equal(true);
  });

  it('may be for a service of the caller', () => {
    expect(new Pair({ service: 'mine@example.com' }).run().client.started).to.equal(true);
  });
});

describe('login', () => {
  it('is dealt with before the message behind it is judged', () => {
    for (const [succeeds, next] of [
      [true, 'message'],
      [false, 'closed'],
    ]) {
      const peer = new ScriptedPeer('server').reach('userauth');
      const { transport } = peer.us;
      transport.receive(join(peer.packet([50]), peer.packet([90])), 0);
      expect(transport.nextEvent().payload[0]).to.equal(50);
      if (succeeds) transport.loggedIn();
      expect(transport.nextEvent().type).to.equal(next);
    }
  });

  it('cannot be declared before the service has started', () => {
    const { transport } = new ScriptedPeer('server').reach('service').us;
    expect(thrownBy(() => transport.loggedIn()).code).to.equal('INVALID_STATE');
  });

  it('messages that are sent too early wait for the keys', () => {
    const pair = new Pair();
    pair.client.transport.send(join([50], 'swordfish'));
    expect(pair.run().client.sent.slice(-3)).to.deep.equal(['NEWKEYS', 'SERVICE_REQUEST', 'USERAUTH_REQUEST']);
    expect(pair.server.payloads).to.have.length(1);
  });
});

describe('the trace', () => {
  it('sees both directions with their sequence numbers, and no secret of a layer above', () => {
    const Login = message(50, 'LOGIN', 'no RFC', { password: secret(text) });
    const traced = [];
    const pair = new Pair({ client: { trace: (message) => traced.push(message), declarationOf: () => Login } }).run();
    pair.client.transport.send(Login.encode({ password: 'swordfish' }));
    expect(traced.map(({ direction, sequence, name }) => `${direction} ${sequence} ${name}`)).to.deep.equal([
      'sent 0 KEXINIT',
      'received 0 KEXINIT',
      'sent 1 KEX_HYBRID_INIT',
      'received 1 KEX_HYBRID_REPLY',
      'sent 2 NEWKEYS',
      'sent 0 SERVICE_REQUEST',
      'received 2 NEWKEYS',
      'received 0 SERVICE_ACCEPT',
      'sent 1 LOGIN',
    ]);
    expect(formatMessage(traced.at(-1))).to.equal('LOGIN password=(hidden)');
  });

  it('ends the connection with HANDLER_FAILED if it throws, and is not called again', () => {
    const cause = new Error('The disk is full.');
    for (let failAt = 0; failAt < 8; failAt++) {
      let calls = 0;
      const trace = () => {
        if (calls++ >= failAt) throw cause;
      };
      const { client } = new Pair({ client: { trace } }).run();
      expect(client.events.at(-1).error).to.include({ code: 'HANDLER_FAILED', cause });
      expect(calls).to.equal(failAt + 1);
    }
  });
});
