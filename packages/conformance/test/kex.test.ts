import { expect } from 'chai';
import { kexChecks } from '../src/checks/kex/index.ts';
import { byteTooLong, byteTooShort, casesOf, dhValues, lowOrder, refusesValue } from '../src/checks/kex/odd-values.ts';
import { strictKexChecks } from '../src/checks/strict-kex/index.ts';
import { provesAbleToFail } from './able-to-fail.ts';
import { hawserClient, hawserServer, runnerFor } from './targets.ts';
import { wrongHostKeys } from './wrong/kex-host-keys.ts';
import { wrongMethods } from './wrong/kex-methods.ts';
import { careless } from './wrong/kex-peer.ts';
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
