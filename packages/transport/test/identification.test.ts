import { expect } from 'chai';
import { thrownBy } from '../../wire/test/thrown.ts';
import { Endpoint } from './endpoint.ts';
import { ROLES } from './pair.ts';
import { ScriptedPeer } from './scripted-peer.ts';

describe('our identification', () => {
  for (const role of ROLES) {
    it(`goes out from a ${role} with KEXINIT, before the peer has said anything`, () => {
      const peer = new ScriptedPeer(role);
      expect(peer.ourIdentification.toString()).to.equal('SSH-2.0-Hawser');
      expect(peer.readNumbers()).to.deep.equal([20]);
    });
  }

  it('names the software that the caller gives', () => {
    const peer = new ScriptedPeer('client', {}, { software: 'Mine_1.0 a - comment' }).reach('userauth');
    expect(peer.ourIdentification.toString()).to.equal('SSH-2.0-Mine_1.0 a - comment');
  });

  it('cannot be made invalid', () => {
    for (const software of ['', 'a-b', 'a\r\nb', 'a\n', 'é', 'a'.repeat(246)]) {
      expect(thrownBy(() => new Endpoint('client', { software })).code).to.equal('INVALID_ARGUMENT');
    }
  });
});

describe("the peer's identification", () => {
  for (const [quirk, identification, end = '\r\n', before = '', roles = ROLES] of [
    ['claims version 1.99', 'SSH-1.99-Switch'],
    ['ends with LF alone', 'SSH-2.0-Switch', '\n'],
    ['has minus signs, a comment and a trailing space', 'SSH-2.0-Switch-1.2 rev 3 '],
    ['is not ASCII', 'SSH-2.0-Caf\xe9'],
    ['is longer than 255 bytes', `SSH-2.0-${'x'.repeat(1000)}`],
    ['follows lines of text', 'SSH-2.0-Switch', '\r\n', 'Welcome to SSH-land\r\n\n\xff\n', ['client']],
  ]) {
    it(`is accepted, and hashed as it was sent, if it ${quirk}`, () => {
      for (const role of roles) {
        const peer = new ScriptedPeer(role, { identification }).identify(before + identification + end);
        expect(peer.exchangeKeys().startService().us.started).to.equal(true);
      }
    });
  }

  it('is reported without its control characters', () => {
    const { us } = new ScriptedPeer('client').identify('SSH-2.0-\x1b[2J\r\n');
    expect(us.events).to.deep.equal([{ type: 'identified', identification: 'SSH-2.0-\\x1b[2J' }]);
  });

  for (const [what, role, text, says] of [
    ['version 1.5', 'client', 'SSH-1.5-Old\r\n', 'does not speak SSH version 2'],
    ['a NUL in it', 'client', 'SSH-2.0-a\0b\r\n', 'not an SSH server'],
    ['a line from a client before it', 'server', 'GET / HTTP/1.1\r\n', 'It sent "GET / HTTP/1.1"'],
    ['a line without end', 'server', 'SSH-2.0-'.padEnd(9000, 'x'), 'not an SSH client'],
    ['lines without end', 'client', 'hello\r\n'.repeat(10_000), 'It sent "hello"'],
  ]) {
    it(`is NOT_SSH with ${what}, and gets no DISCONNECT`, () => {
      const peer = new ScriptedPeer(role).identify(text);
      expect(peer.us.error.code).to.equal('NOT_SSH');
      expect(peer.us.error.message).to.include(says);
      expect(peer.readNumbers()).to.deep.equal([20]);
    });
  }

  for (const stop of ['end', 'tick']) {
    it(`is NOT_SSH at the ${stop} when another protocol's greeting is all that came`, () => {
      const { us } = new ScriptedPeer('client').identify('220 mail ready\r\n');
      expect(us.error).to.equal(undefined);
      us[stop]();
      expect(us.error.code).to.equal('NOT_SSH');
      expect(us.error.message).to.include('220 mail ready');
    });
  }

  it('is named as what was missing when the peer says nothing until the deadline', () => {
    const us = new Endpoint('client');
    us.tick();
    expect(us.error).to.include({
      code: 'TIMEOUT',
      message: 'Timed out after 30 s, before the server sent an SSH identification.',
    });
  });
});
