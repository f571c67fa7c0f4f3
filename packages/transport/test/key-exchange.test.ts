import { nodeProvider, portableProvider } from '@hawser/crypto';
import { expect } from 'chai';
import { p256 } from './keys.ts';
import { Pair, ROLES } from './pair.ts';
import { mpint } from './reference-kex.ts';
import { ScriptedPeer } from './scripted-peer.ts';

describe('the shared secret', () => {
  const sevens = (length) => new Uint8Array(length).fill(7);

  // The peer's seed, how the secret then starts, and how K must start: top bit set, a zero byte, or one after the other.
  for (const [kex, seed, secret, encoded] of [
    ['curve25519-sha256', 0, '90dd8899', '00000021 0090dd'],
    ['curve25519-sha256', 80, '0007a7f2', '0000001f 07a7f2'],
    ['curve25519-sha256', 1145, '00b64764', '00000020 00b647'],
    ['ecdh-sha2-nistp256', 2, 'ed2fd108', '00000021 00ed2f'],
    ['ecdh-sha2-nistp256', 127, '00606d61', '0000001f 606d61'],
    ['ecdh-sha2-nistp256', 548, '00a0085c', '00000020 00a008'],
    ['ecdh-sha2-nistp384', 1, 'db324020', '00000031 00db32'],
    ['ecdh-sha2-nistp384', 84, '00131781', '0000002f 131781'],
    ['ecdh-sha2-nistp384', 1344, '00a63f5c', '00000030 00a63f'],
    ['ecdh-sha2-nistp521', 1, '00b4063a', '00000042 00b406'],
    ['ecdh-sha2-nistp521', 4, '00699f85', '00000041 699f85'],
    ['ecdh-sha2-nistp521', 458, '0000fdb3', '00000041 00fdb3'],
  ]) {
    it(`of ${kex} enters the hash as ${encoded}… when it is ${secret}…`, () => {
      for (const crypto of [nodeProvider, portableProvider]) {
        for (const role of ROLES) {
          const peer = new ScriptedPeer(role, { kex, seed }, { crypto, random: sevens }).reach('userauth');
          expect(peer.secret.toString('hex', 0, 4)).to.equal(secret);
          expect(mpint(peer.secret).toString('hex', 0, 7)).to.equal(encoded.replace(' ', ''));
          expect(peer.exchangeHash.equals(peer.us.all('service-started')[0].sessionId)).to.equal(true);
        }
      }
    });
  }
});

describe('a guessed packet', () => {
  const count = (side, name) => side.sent.filter((sent) => sent === name).length;

  it('goes out with our KEXINIT, and if it is right saves a round trip', () => {
    const pair = new Pair({ client: { guessKex: true } });
    pair.step();
    expect(pair.server.sent).to.include('NEWKEYS');
    pair.logIn().expectToCarry();
    expect(count(pair.client, 'KEX_HYBRID_INIT')).to.equal(1);
  });

  for (const [what, server] of [
    ['lacks the method', { algorithms: { kex: ['mlkem768nistp256-sha256'] } }],
    [
      'has the method, but prefers another',
      { algorithms: { kex: ['mlkem768nistp256-sha256', 'mlkem768x25519-sha256'] } },
    ],
    ['prefers another host key', { hostKeys: [p256.publicKey] }],
  ]) {
    it(`is sent again, and the first ignored, if the server ${what}`, () => {
      const pair = new Pair({ client: { guessKex: true }, server });
      pair.logIn().expectToCarry();
      expect(count(pair.client, 'KEX_HYBRID_INIT')).to.equal(2);
    });
  }

  it('is not made at a rekey', () => {
    const { client } = new Pair({ client: { guessKex: true } }).logIn();
    client.transport.rekey();
    expect(client.sent.at(-1)).to.equal('KEXINIT');
  });

  for (const role of ROLES) {
    const wrongGuess = (peer) => ({ kex: ['x@example.com', peer.kex, ...peer.signals], firstKexPacketFollows: true });
    const guess = Uint8Array.of(34, 0xff);

    it(`that is right is waited for and used by a ${role}`, () => {
      const options = { algorithms: { kex: ['curve25519-sha256'] } };
      const peer = new ScriptedPeer(role, {}, options).identify().exchangeKeys({ firstKexPacketFollows: true });
      expect(peer.startService().us.started).to.equal(true);
    });

    it(`that is wrong is ignored unread by a ${role}`, () => {
      const peer = new ScriptedPeer(role).identify();
      peer.sendKexInit(wrongGuess(peer)).send(guess).runMethod().sendNewKeys().startService();
      expect(peer.us.started).to.equal(true);
    });

    it(`that is wrong excuses no second packet to a ${role}`, () => {
      const peer = new ScriptedPeer(role).identify();
      expect(peer.sendKexInit(wrongGuess(peer)).send(guess, guess).us.error.code).to.equal('UNEXPECTED_MESSAGE');
    });
  }
});
