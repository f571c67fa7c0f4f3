/** The two drafts that put a post-quantum KEM before an elliptic curve. */
import { concatBytes } from '@hawser/wire';
import { ofBoth, ofClient, ofServer, type Check } from '../../check.ts';
import type { Trial } from '../../trial.ts';
import { offCurve } from './ecdh.ts';
import {
  abortsWithDisconnect,
  abortsWithReason,
  byteTooLong,
  byteTooShort,
  casesOf,
  lowOrder,
  refusesEach,
  refusesValue,
  type OddValue,
} from './odd-values.ts';
import { completes, completesWithSecret, isFresh, propose, using, withShortSecret } from './steps.ts';

const MLKEM = 'draft-ietf-sshm-mlkem-hybrid-kex';
const SNTRUP = 'draft-ietf-sshm-ntruprime-ssh §3';

const mlkem = (t: Trial) => t.offered('kex', /^mlkem/, 'ML-KEM hybrid');
const sntrup = (t: Trial) => t.offered('kex', /^sntrup761x25519-/, 'sntrup761 hybrid');
const topBitIsSet = ([first = 0]: Uint8Array) => first >= 0x80;

/** The KEM's part and the curve's. */
function partsIn(kex: string) {
  const at = kex.includes('x25519') ? -32 : -65;
  return (value: Uint8Array) => [value.subarray(0, at), value.subarray(at)];
}

/** FIPS 203 §7.2 allows a coefficient up to 3,328. */
const coefficientTooLarge: OddValue = {
  name: 'a coefficient of 4,095',
  value: (usual) => concatBytes([Uint8Array.of(0xff, 0xff, 0xff), usual.subarray(3)]),
};

export const hybridChecks: readonly Check[] = [
  ofBoth('mlkem.exchange', `${MLKEM} §2.1`, 'MUST', 'It completes each ML-KEM hybrid that it offers.', (t) =>
    t.each(mlkem(t), (kex) => completes(t, kex)),
  ),

  ofBoth('mlkem.length', `${MLKEM} §2.1`, 'MUST', 'It refuses a C_INIT or S_REPLY of the wrong length.', (t) => {
    const onX25519 = mlkem(t).filter((name) => name.includes('x25519'));
    return t.each([...casesOf(mlkem(t), [byteTooLong]), ...casesOf(onX25519, [byteTooShort])], (odd) =>
      refusesValue(t, odd),
    );
  }),

  ofServer('mlkem.key-check', `${MLKEM} §2.1`, 'MUST', 'It refuses an ML-KEM key that fails the modulus check.', (t) =>
    refusesEach(t, mlkem(t), [coefficientTooLarge]),
  ),

  ofBoth('mlkem.curve-part', `${MLKEM} §2.1`, 'MUST', "It validates the curve's key as it would alone.", (t) => {
    const cases = mlkem(t).flatMap((kex) => casesOf([kex], [kex.includes('x25519') ? lowOrder(0n) : offCurve]));
    return t.each(cases, (odd) => refusesValue(t, odd));
  }),

  ofBoth('mlkem.abort-message', `${MLKEM} §2.1`, 'MUST', 'It aborts by sending DISCONNECT.', (t) =>
    abortsWithDisconnect(t, mlkem(t)[0], [byteTooLong]),
  ),

  // The draft asks this of a client alone.
  ofClient('mlkem.abort-reason', `${MLKEM} §2.1`, 'MUST', 'It gives KEY_EXCHANGE_FAILED as the reason.', (t) =>
    abortsWithReason(t, mlkem(t)[0], [byteTooLong]),
  ),

  ofClient(
    'mlkem.fixed-width',
    `${MLKEM} §2.4`,
    'MUST',
    "It keeps the leading zero of the curve's secret.",
    async (t) => {
      const peer = await propose(t, mlkem(t)[0]);
      withShortSecret(peer);
      await peer.goesOn();
    },
  ),

  ofBoth('mlkem.secret-string', `${MLKEM} §2.5`, 'MUST', 'It hashes the secret as a string, not as an mpint.', (t) =>
    completesWithSecret(t, mlkem(t)[0], topBitIsSet),
  ),

  ofBoth(
    'mlkem.fresh-values',
    `${MLKEM} §6`,
    'MUST',
    'Both parts of its value are new on each connection, even in answer to the same ML-KEM key.',
    (t) => {
      const pair = t.crypto.kem('mlkem768').keyPair(t.crypto.random);
      const method = using((usual) => ({ kem: (name) => ({ ...usual.kem(name), keyPair: () => pair }) }));
      return t.each(mlkem(t), (kex) => isFresh(t, kex, partsIn(kex), { method }));
    },
  ),

  ofBoth('sntrup.exchange', SNTRUP, 'MUST', 'It completes the sntrup761 hybrid under each name that it offers.', (t) =>
    t.each(sntrup(t), (kex) => completes(t, kex)),
  ),

  ofBoth('sntrup.length', SNTRUP, 'MUST', 'It aborts if Q_C or Q_S has the wrong length.', (t) =>
    refusesEach(t, sntrup(t).slice(0, 1), [byteTooShort, byteTooLong]),
  ),

  ofBoth('sntrup.zero-secret', SNTRUP, 'MUST', 'It aborts if the X25519 secret is all zeros, as in RFC 8731.', (t) =>
    refusesEach(t, sntrup(t).slice(0, 1), [lowOrder(0n)]),
  ),

  ofBoth('sntrup.abort-message', SNTRUP, 'MUST', 'It aborts by sending DISCONNECT.', (t) =>
    abortsWithDisconnect(t, sntrup(t)[0], [byteTooLong]),
  ),

  ofBoth('sntrup.abort-reason', SNTRUP, 'SHOULD', 'It gives KEY_EXCHANGE_FAILED as the reason for an abort.', (t) =>
    abortsWithReason(t, sntrup(t)[0], [byteTooLong]),
  ),

  ofBoth('sntrup.secret-string', SNTRUP, 'MUST', 'It hashes the secret as a string, not as an mpint.', (t) =>
    completesWithSecret(t, sntrup(t)[0], topBitIsSet),
  ),
];
