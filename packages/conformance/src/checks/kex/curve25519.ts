/** RFC 8731: Curve25519 and Curve448. */
import { ofBoth, ofClient, type Check } from '../../check.ts';
import type { Trial } from '../../trial.ts';
import {
  abortsWithDisconnect,
  abortsWithReason,
  byteTooLong,
  byteTooShort,
  casesOf,
  lowOrder,
  refusesValue,
  sending,
  withCoordinate,
  type OddValue,
} from './odd-values.ts';
import { completes, completesWithSecret, isFresh, propose, withShortSecret } from './steps.ts';

const SECTION = 'RFC 8731 §3';

const methods = (t: Trial) => t.offered('kex', /^curve(25519|448)-/, 'Curve25519 or Curve448');
const x25519 = (t: Trial) => t.offered('kex', /^curve25519-/, 'Curve25519')[0];

/** The two names of Curve25519 run the same code, so one is enough. */
function refusesOnBoth(t: Trial, on25519: readonly OddValue[], on448: readonly OddValue[]): Promise<void> {
  const named = (prefix: string) => methods(t).filter((name) => name.startsWith(prefix));
  const cases = [...casesOf(named('curve25519').slice(0, 1), on25519), ...casesOf(named('curve448'), on448)];
  return t.each(cases, (odd) => refusesValue(t, odd));
}

const ORDER_EIGHT = 0xb8495f16056286fdb1329ceb8d09da6ac49ff1fae35616aeb8413b7c7aebe0n;

const highBitSet: OddValue = {
  name: 'the unused top bit set',
  value: (usual) => usual.map((byte, at) => (at === 31 ? byte | 0x80 : byte)),
};

const unreduced: OddValue = {
  name: 'the base point plus p',
  value: (usual) => withCoordinate(usual, 9n + 2n ** 255n - 19n),
  secret: (theirs) => theirs,
};

export const curveChecks: readonly Check[] = [
  ofBoth('curve.exchange', SECTION, 'MUST', 'It completes each of these methods that it offers.', (t) =>
    t.each(methods(t), (kex) => completes(t, kex)),
  ),

  ofBoth('curve.fresh-key', SECTION, 'MUST', 'It makes a new key pair for each exchange.', (t) =>
    isFresh(t, methods(t)[0]),
  ),

  ofBoth('curve.zero-secret', SECTION, 'MUST', 'It aborts if the secret is all zeros.', (t) =>
    refusesOnBoth(t, [lowOrder(0n), lowOrder(ORDER_EIGHT, 32, 'a point of order 8')], [lowOrder(1n, 56)]),
  ),

  ofBoth('curve.key-length', SECTION, 'MUST', 'It aborts if a public key has the wrong length.', (t) =>
    refusesOnBoth(t, [byteTooShort, byteTooLong], [byteTooLong]),
  ),

  ofBoth('curve.abort-message', SECTION, 'MUST', 'It aborts by sending DISCONNECT.', (t) =>
    abortsWithDisconnect(t, methods(t)[0], [byteTooLong]),
  ),

  ofBoth('curve.abort-reason', SECTION, 'SHOULD', 'It gives KEY_EXCHANGE_FAILED as the reason for an abort.', (t) =>
    abortsWithReason(t, methods(t)[0], [byteTooLong]),
  ),

  ofBoth(
    'curve.non-canonical-key',
    SECTION,
    'SHOULD',
    'It reads an X25519 key as RFC 7748 does: without the top bit, and modulo p.',
    (t) => t.each([highBitSet, unreduced], (odd) => completes(t, x25519(t), { method: sending(odd) })),
  ),

  ofBoth('curve.secret-top-bit', 'RFC 8731 §3.1', 'MUST', 'It puts a zero before a secret whose top bit is set.', (t) =>
    completesWithSecret(t, x25519(t), (secret) => secret.length === 33),
  ),

  ofClient('curve.short-secret', 'RFC 8731 §3.1', 'MUST', 'It drops the leading zero of a secret.', async (t) => {
    const peer = await propose(t, x25519(t));
    withShortSecret(peer);
    await peer.goesOn();
  }),
];
