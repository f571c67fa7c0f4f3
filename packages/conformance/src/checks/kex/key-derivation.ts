/** RFC 4253 §7.2. A target whose keys are not ours can read nothing that we send, so going on is the proof. */
import { ofBoth, type Check } from '../../check.ts';
import { skip } from '../../outcomes.ts';
import { algorithmNamed, bothWays } from '../../peer/catalogue.ts';
import type { Trial } from '../../trial.ts';
import { completes } from './steps.ts';

const SECTION = 'RFC 4253 §7.2';

/** One method for each hash function. */
function byHash(t: Trial): string[] {
  const hashOf = (name: string) => algorithmNamed('kex', name)?.hash;
  // The quick ones first.
  const methods = t
    .offered('kex')
    .sort((a, b) => Number(/^(sntrup|diffie)/.test(a)) - Number(/^(sntrup|diffie)/.test(b)));
  return methods.filter((name) => name === methods.find((other) => hashOf(other) === hashOf(name)));
}

export const derivationChecks: readonly Check[] = [
  ofBoth('derivation.hash', SECTION, 'MUST', "It derives the keys with the method's own hash function.", (t) =>
    t.each(byHash(t), (kex) => completes(t, kex)),
  ),

  ofBoth('derivation.long-key', SECTION, 'MUST', 'It extends a key that is longer than one hash.', async (t) => {
    const [kex] = t.offered('kex', /sha(1|256)|nistp256$/, 'method with a hash of up to 32 bytes');
    const ciphers = t.offered('cipher');
    const chacha = ciphers.find((name) => name.startsWith('chacha20'));
    // Some targets take that cipher only under strict KEX.
    if (chacha) return completes(t, kex, { strict: true, proposal: bothWays('cipher', chacha) });
    const plain = ciphers.find((name) => !name.includes('gcm')) ?? skip('None of its ciphers needs a long key.');
    const [mac] = t.offered('mac', /sha2-512/, 'cipher or MAC with a key of 64 bytes');
    await completes(t, kex, { proposal: { ...bothWays('cipher', plain), ...bothWays('mac', mac) } });
  }),
];
