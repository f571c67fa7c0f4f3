import { ecdsaSha2Nistp256, rsaSha2_256, rsaSha2_512 } from '@hawser/keys';
import { SshError } from '@hawser/wire';
import { expect } from 'chai';
import { thrownBy } from '../../wire/test/thrown.ts';
import { ed25519, otherEd25519, p256, p384, rsa } from './keys.ts';
import { Pair } from './pair.ts';
import { join, string } from './reference-packets.ts';
import { ScriptedPeer } from './scripted-peer.ts';

describe('a client that checks the host key', () => {
  it('sends nothing more, and reads nothing more, until it is told to trust the key', () => {
    const pair = new Pair({ client: { manual: true } }).run();
    const { client } = pair;
    const [decision] = client.all('host-key');
    expect(decision.key.equals(ed25519.publicKey)).to.equal(true);
    expect(client.sent).to.deep.equal(['KEXINIT', 'KEX_HYBRID_INIT']);
    expect([client.exchanges, client.transport.hostKey]).to.deep.equal([0, undefined]);
    decision.accept();
    pair.logIn().expectToCarry();
    expect(thrownBy(decision.refuse).code).to.equal('INVALID_STATE');
  });

  for (const code of [undefined, 'HOST_KEY_UNKNOWN', 'HOST_KEY_CHANGED', 'HOST_KEY_REVOKED']) {
    it(`ends with ${code ?? 'HOST_KEY_REJECTED'} on a refusal, and keeps local paths from the server`, () => {
      const pair = new Pair({ client: { manual: true } }).run();
      pair.client.all('host-key')[0].refuse(code && new SshError(code, 'See /home/me/known_hosts.'));
      pair.run();
      expect(pair.client.error.code).to.equal(code ?? 'HOST_KEY_REJECTED');
      expect(pair.client.sent).not.to.include('NEWKEYS');
      expect(pair.server.error).to.include({ code: 'DISCONNECTED', reason: 9 });
      expect(pair.server.error.message).not.to.include('/home');
    });
  }

  it('does nothing with an answer that comes after the deadline', () => {
    const { client } = new Pair({ client: { manual: true } }).run();
    client.tick();
    client.all('host-key')[0].accept();
    expect(client.error.code).to.equal('TIMEOUT');
    expect(client.sent.at(-1)).to.equal('DISCONNECT');
  });

  const onEcdsa = { hostKey: p256, hostKeyAlgorithm: ecdsaSha2Nistp256 };
  const onRsa = { hostKey: rsa, hostKeyAlgorithm: rsaSha2_512 };
  const giantRsaKey = join(string('ssh-rsa'), string([1, 0, 1]), string(Buffer.alloc(8192, 0x7f)));
  const signedBy = (key, algorithm) => (hash) => ({ signature: key.sign(hash, algorithm) });

  for (const [what, script, tamper, code] of [
    ['a signature by another key', {}, signedBy(otherEd25519, { name: 'ssh-ed25519' }), 'BAD_SIGNATURE'],
    ['a signature of something else', onRsa, () => signedBy(rsa, rsaSha2_512)(Buffer.alloc(32)), 'BAD_SIGNATURE'],
    ['a signature of another algorithm than was agreed', onRsa, signedBy(rsa, rsaSha2_256), 'BAD_SIGNATURE'],
    ['an empty signature', {}, () => ({ signature: Buffer.alloc(0) }), 'BAD_SIGNATURE'],
    ['a key of another type than was agreed', {}, () => ({ hostKey: rsa.publicKey.blob }), 'KEY_EXCHANGE_FAILED'],
    ['a key on another curve', onEcdsa, () => ({ hostKey: p384.publicKey.blob }), 'KEY_EXCHANGE_FAILED'],
    ['a key that is no key', {}, () => ({ hostKey: string('ssh-ed25519') }), 'KEY_EXCHANGE_FAILED'],
    ['a giant RSA modulus', onRsa, () => ({ hostKey: giantRsaKey }), 'KEY_EXCHANGE_FAILED'],
  ]) {
    it(`ends with ${code} for ${what}, without asking for approval`, () => {
      const { us } = new ScriptedPeer('client', script).identify().sendKexInit().sendEcdhReply(tamper);
      expect(us.error.code).to.equal(code);
      expect(us.all('host-key')).to.deep.equal([]);
    });
  }

  for (const [what, from, to] of [
    ['an identification', 'Hawser', 'Hawsex'],
    ['the strict KEX signal', 'kex-strict-s,', 'kex-strixt-s,'],
  ]) {
    it(`ends with BAD_SIGNATURE if ${what} was changed on the way`, () => {
      const pair = new Pair();
      pair.client.receive(
        Buffer.from(Buffer.from(pair.server.output()).toString('latin1').replace(from, to), 'latin1'),
      );
      expect(pair.run().client.error.code).to.equal('BAD_SIGNATURE');
    });
  }

  it('is not asked again at a rekey', () => {
    const { us } = new ScriptedPeer('client').reach('connection').exchangeKeys();
    expect([us.exchanges, us.all('host-key').length]).to.deep.equal([2, 1]);
  });

  for (const [what, script, code] of [
    ['another key', { hostKey: otherEd25519 }, 'HOST_KEY_CHANGED'],
    ['another type of key', onEcdsa, 'NO_COMMON_ALGORITHM'],
  ]) {
    it(`ends with ${code} for ${what} at a rekey`, () => {
      const peer = Object.assign(new ScriptedPeer('client').reach('connection'), script);
      expect(thrownBy(() => peer.exchangeKeys()).code).to.equal(code);
      expect(peer.us.transport.hostKey.equals(ed25519.publicKey)).to.equal(true);
    });
  }
});

describe('a server that proves its host key', () => {
  it('waits for the signature, however long after the request it comes', () => {
    const pair = new Pair({ server: { manual: true } }).run();
    const [{ data, algorithm, answer }] = pair.server.all('sign');
    expect(pair.server.sent).to.deep.equal(['KEXINIT']);
    const signature = ed25519.sign(data, algorithm);
    data.fill(0);
    answer(signature);
    pair.logIn().expectToCarry();
  });

  it('ends with SIGNING_FAILED, and the cause, if the signer fails', () => {
    const pair = new Pair({ server: { manual: true } }).run();
    const cause = new Error('The token was unplugged.');
    pair.server.all('sign')[0].refuse(cause);
    expect(pair.run().server.error).to.include({ code: 'SIGNING_FAILED', cause });
    expect(pair.client.error).to.include({ code: 'DISCONNECTED', reason: 3 });
  });

  for (const [what, signature] of [
    ['too large for a packet', new Uint8Array(300_000)],
    ['a promise that nobody awaited', Promise.resolve(new Uint8Array(64))],
    ['missing', undefined],
  ]) {
    it(`ends with SIGNING_FAILED if the signature is ${what}`, () => {
      const { server } = new Pair({ server: { manual: true } }).run();
      server.all('sign')[0].answer(signature);
      expect(server.error.code).to.equal('SIGNING_FAILED');
    });
  }
});
