import { ECDH } from 'node:crypto';
import { Writer } from '@hawser/wire';
import { expect } from 'chai';
import { kexChecks } from '../src/checks/kex/index.ts';
import { byteTooLong, byteTooShort, casesOf, dhValues, lowOrder, refusesValue } from '../src/checks/kex/odd-values.ts';
import { lastMessages, using } from '../src/checks/kex/steps.ts';
import { strictKexChecks } from '../src/checks/strict-kex/index.ts';
import { msg } from '../src/peer/messages.ts';
import { provesAbleToFail } from './able-to-fail.ts';
import { hawserClient, hawserServer, hostKeys, runnerFor, scripted } from './targets.ts';
import { wrongHostKeys } from './wrong/kex-host-keys.ts';
import { wrongMethods } from './wrong/kex-methods.ts';
import { careless, playing } from './wrong/kex-peer.ts';
import { wrongStrictKex } from './wrong/strict-kex.ts';

describe('the checks of key exchange', () => {
  provesAbleToFail(kexChecks, { ...wrongHostKeys, ...wrongMethods });

  // A check stops at its first case that fails, so the tests above do not reach the later ones.
  for (const odd of [
    ...casesOf(['diffie-hellman-group14-sha256'], [dhValues.negative, dhValues.beyond]),
    ...casesOf(['curve25519-sha256', 'curve448-sha512', 'ecdh-sha2-nistp256'], [byteTooLong]),
    ...casesOf(['curve448-sha512'], [lowOrder(1n, 56)]),
    ...casesOf(['mlkem768x25519-sha256'], [byteTooShort]),
  ]) {
    it(`signs with the secret that a careless client gets from ${odd.name}`, async () => {
      const run = await runnerFor(careless('client'));
      const { got } = await run({ level: 'MUST', run: (t) => refusesValue(t, odd) });
      expect(got).to.match(/it went on/);
    });
  }
});

describe('an unusual target', () => {
  async function verdicts(target, ...ids) {
    const run = await runnerFor(target);
    const checks = ids.map((id) => [...kexChecks, ...strictKexChecks].find((check) => check.id === id));
    const results = [];
    for (const check of checks) results.push((await run(check)).verdict);
    return results;
  }

  it('may compress its points', async () => {
    const NAMES = { p256: 'prime256v1', p384: 'secp384r1', p521: 'secp521r1' };
    const compress = (curve, point) => ECDH.convertKey(point, NAMES[curve], undefined, undefined, 'compressed');
    const compressing = using((usual) => ({
      keyAgreement(curve, random) {
        const ours = usual.keyAgreement(curve, random);
        return curve in NAMES ? { ...ours, publicKey: compress(curve, ours.publicKey) } : ours;
      },
    }));
    const method = (agreed) => (agreed.name.startsWith('ecdh') ? compressing(agreed) : agreed);
    // The suite looks no further than the length of a hybrid's value.
    const { Reply } = lastMessages({ name: '' });
    function rewrite(payload) {
      const reply = payload[0] === Reply.number && Reply.decode(payload);
      return reply?.value?.length > 1000 ? Reply.encode({ ...reply, value: reply.value.subarray(0, -32) }) : payload;
    }
    const [ed25519, ecdsa] = hostKeys;
    const { type, blob: whole } = ecdsa.publicKey;
    const point = compress('p256', whole.subarray(-65));
    const blob = Buffer.concat([whole.subarray(0, -69), new Writer().string(point).finish()]);
    const compressed = { publicKey: { type, blob }, sign: (...given) => ecdsa.sign(...given) };
    const proposal = { kex: ['ecdh-sha2-nistp256', 'ecdh-sha2-nistp521', 'mlkem768nistp256-sha256'] };
    const target = playing('server', { method, rewrite, proposal, hostKeys: [ed25519, compressed] });
    const ids = ['ecdh.exchange', 'host-key.signs-hash', 'host-key.ecdsa-key', 'mlkem.exchange'];
    expect(await verdicts(target, ...ids)).to.eql(['pass', 'pass', 'pass', 'skipped']);
  });

  it('fails once if it offers group exchange and has no group', async () => {
    const target = playing(
      'server',
      { strict: true },
      { proposed: ({ round }) => !round.theirs.kex[0].includes('exchange') },
    );
    const ids = ['gex.exchange', 'gex.safe-prime', 'gex.small-group', 'strict-kex.debug-within-gex'];
    expect(await verdicts(target, ...ids)).to.eql(['fail', 'skipped', 'skipped', 'skipped']);
  });

  it('has refused a stray message if its DISCONNECT is in the clear behind its NEWKEYS', async () => {
    async function script(peer) {
      await peer.reach('exchanged');
      const { outbound } = peer.packets;
      peer.sendNewKeys();
      const { read } = peer.packets;
      peer.packets.read = async (wait) => {
        const packet = await read.call(peer.packets, wait);
        if (packet.number !== msg.Ignore.number) return packet;
        outbound.protection = undefined;
        peer.send(msg.Disconnect, { reason: 3, description: '', language: '' });
        return packet;
      };
      await peer.readNewKeys();
      peer.stage = 'keyed';
      await peer.reach('service');
    }
    const target = scripted('server', script, { strict: true });
    expect(await verdicts(target, 'strict-kex.ignore-before-newkeys')).to.eql(['pass']);
  });
});

describe('the checks of strict KEX', () => {
  provesAbleToFail(strictKexChecks, wrongStrictKex);
});

describe('Hawser, under the checks of key exchange and strict KEX', () => {
  const notOffered = ['dh.group14-sha1', 'strict-kex.mixed-names'];

  for (const [target, skipped] of [
    [hawserServer(), [...notOffered, 'host-key.dsa-signature', 'dh.group1-sha1']],
    [hawserClient(), notOffered],
  ]) {
    it(`passes as a ${target.role}`, async () => {
      const run = await runnerFor(target);
      const others = [];
      for (const check of [...kexChecks, ...strictKexChecks].filter(({ roles }) => roles.includes(target.role))) {
        const result = await run(check);
        if (result.verdict !== 'pass') others.push(result.verdict === 'skipped' ? result.id : result);
      }
      expect(others).to.have.members(skipped);
    });
  }
});
