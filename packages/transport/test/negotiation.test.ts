import { expect } from 'chai';
import { thrownBy } from '../../wire/test/thrown.ts';
import { defaultAlgorithms, resolveAlgorithms } from '../src/index.ts';
import { Endpoint } from './endpoint.ts';
import { ed25519, p256, rsa } from './keys.ts';
import { Pair, peerOf, ROLES } from './pair.ts';
import { ScriptedPeer } from './scripted-peer.ts';

describe('negotiation', () => {
  it("follows the client's order, not the server's", () => {
    const lists = {
      kex: ['ecdh-sha2-nistp256', 'curve25519-sha256'],
      hostKey: ['rsa-sha2-256', 'ssh-ed25519'],
      cipher: ['aes256-ctr', 'aes128-ctr'],
      mac: ['hmac-sha2-512', 'hmac-sha2-256'],
    };
    const reversed = Object.fromEntries(Object.entries(lists).map(([kind, names]) => [kind, names.toReversed()]));
    const hostKeys = [ed25519.publicKey, rsa.publicKey];
    const pair = new Pair({ client: { algorithms: lists }, server: { algorithms: reversed, hostKeys } }).logIn();
    const direction = { cipher: 'aes256-ctr', mac: 'hmac-sha2-512', compression: 'none' };
    for (const role of ROLES) {
      expect(pair[role].negotiated).to.deep.equal({
        kex: 'ecdh-sha2-nistp256',
        hostKey: 'rsa-sha2-256',
        clientToServer: direction,
        serverToClient: direction,
        strictKex: true,
        terrapin: false,
      });
    }
  });

  for (const role of ROLES) {
    it(`settles each direction by itself when the ${role} wants them different`, () => {
      const algorithms = {
        clientToServer: { cipher: ['aes192-ctr'], mac: ['hmac-sha2-512-etm@openssh.com'] },
        serverToClient: { cipher: ['chacha20-poly1305@openssh.com'] },
      };
      const pair = new Pair({ [role]: { algorithms } }).logIn();
      const { clientToServer, serverToClient } = pair[peerOf(role)].negotiated;
      expect(clientToServer).to.include({ cipher: 'aes192-ctr', mac: 'hmac-sha2-512-etm@openssh.com' });
      expect(serverToClient).to.include({ cipher: 'chacha20-poly1305@openssh.com', mac: undefined });
      pair.expectToCarry();
    });

    for (const [field, kind] of [
      ['kex', 'kex'],
      ['hostKey', 'hostKey'],
      ['cipherServerToClient', 'cipher'],
      ['macClientToServer', 'mac'],
      ['compressionServerToClient', 'compression'],
    ]) {
      it(`shows a ${role} both lists and the option that would help when no ${field} is shared`, () => {
        const peer = new ScriptedPeer(role, { cipher: 'aes128-ctr' }).identify();
        const { error } = peer.sendKexInit({ [field]: ['old', 'older\x1b'] }).us;
        expect(error.code).to.equal('NO_COMMON_ALGORITHM');
        for (const part of ['old, older\\x1b', defaultAlgorithms[kind][0].name, `algorithms.${kind}`]) {
          expect(error.message).to.include(part);
        }
        expect(peer.readDisconnect().reason).to.equal(3);
      });
    }

    it(`never lets a ${role} take its own signals for a method`, () => {
      const kex = [`ext-info-${role[0]}`, `kex-strict-${role[0]}`];
      expect(new ScriptedPeer(role).identify().sendKexInit({ kex }).us.error.code).to.equal('NO_COMMON_ALGORITHM');
    });
  }

  it('needs no MAC in common beside an AEAD cipher', () => {
    expect(new ScriptedPeer('client', { mac: 'hmac-md5' }).reach('userauth').us.started).to.equal(true);
  });

  it('prefers the host key types that the client can recognise, and still takes the others', () => {
    const client = { preferKeyTypes: [p256.publicKey.type] };
    const agreed = (...keys) =>
      new Pair({ client, hostKeys: keys.map((key) => key.publicKey) }).run().client.negotiated;
    expect(agreed(ed25519, p256).hostKey).to.equal('ecdsa-sha2-nistp256');
    expect(agreed(ed25519).hostKey).to.equal('ssh-ed25519');
  });

  it('does not take SHA-1 signatures by default', () => {
    const { us } = new ScriptedPeer('client').identify().sendKexInit({ hostKey: ['ssh-rsa'] });
    expect(us.error.code).to.equal('NO_COMMON_ALGORITHM');
  });

  it("takes an algorithm of the caller's own", () => {
    const cipher = [{ ...defaultAlgorithms.cipher[0], name: 'mine@example.com' }];
    expect(new Pair({ algorithms: { cipher } }).logIn().client.negotiated.clientToServer.cipher).to.equal(
      cipher[0].name,
    );
  });
});

describe('the options', () => {
  for (const [what, algorithms, says] of [
    ['a misspelt list', { ciphers: ['aes128-ctr'] }, 'algorithms.ciphers'],
    ['a list that every object inherits', { constructor: [] }, 'algorithms.constructor'],
    ['a list that has no direction', { clientToServer: { kex: ['x'] } }, 'algorithms.clientToServer.kex'],
    ['a misspelt list of one direction', { serverToClient: { macs: ['x'] } }, 'algorithms.serverToClient.macs'],
    ['an unknown name', { cipher: ['none'] }, 'aes128-ctr'],
    ['an empty list', { mac: [] }, 'at least one'],
    ['a name in place of a list', { cipher: 'aes128-ctr' }, 'must be a list'],
    ['a name with a comma', { kex: [{ name: 'a,b' }] }, 'without a comma'],
    ['a hole in a list', { kex: [undefined] }, 'needs a name'],
  ]) {
    it(`are refused for ${what}`, () => {
      const error = thrownBy(() => resolveAlgorithms(algorithms));
      expect(error.code).to.equal('INVALID_ARGUMENT');
      expect(error.message).to.include(says);
    });
  }

  it('are refused if they leave a server without a key, or switch a limit off', () => {
    for (const options of [
      { hostKeys: [] },
      { algorithms: { hostKey: ['rsa-sha2-512'] } },
      { timeout: NaN },
      { rekey: { bytes: Infinity } },
      { rekey: { packets: 2 ** 32 } },
    ]) {
      expect(thrownBy(() => new Endpoint('server', options)).code).to.equal('INVALID_ARGUMENT');
    }
  });
});
