/** RFC 5656 §4, on the three NIST curves. */
import { bigIntToBytes, bytesToBigInt, concatBytes } from '@hawser/wire';
import { ofBoth, ofServer, type Check } from '../../check.ts';
import type { Trial } from '../../trial.ts';
import { byteTooLong, refusesEach, type OddValue } from './odd-values.ts';
import { completes, completesWithSecret, isFresh } from './steps.ts';

const SECTION = 'RFC 5656 §4';

const curves = (t: Trial) => t.offered('kex', /^ecdh-sha2-nistp/, 'ECDH on a NIST curve');
const p521 = (t: Trial) => t.offered('kex', /^ecdh-sha2-nistp521$/, 'ecdh-sha2-nistp521');

export const offCurve: OddValue = {
  name: 'a point that is not on the curve',
  value: (usual) => usual.map((byte, at) => (at === usual.length - 1 ? byte ^ 1 : byte)),
};

const infinity: OddValue = { name: 'the byte 0', value: () => Uint8Array.of(0), secret: () => new Uint8Array(0) };

const unknownForm: OddValue = {
  name: 'a first byte of 5',
  value: (usual) => concatBytes([Uint8Array.of(5), usual.subarray(1)]),
};

/** P-521 alone leaves room for that in a coordinate's 66 bytes. */
const unreduced: OddValue = {
  name: 'y + p in place of y',
  value: (usual) =>
    concatBytes([usual.subarray(0, -66), bigIntToBytes(bytesToBigInt(usual.subarray(-66)) + 2n ** 521n - 1n, 66)]),
};

export const ecdhChecks: readonly Check[] = [
  ofBoth('ecdh.exchange', SECTION, 'MUST', 'It completes ECDH on each NIST curve that it offers.', (t) =>
    t.each(curves(t), (kex) => completes(t, kex)),
  ),

  ofBoth('ecdh.fresh-key', SECTION, 'MUST', 'It makes a new key pair for each exchange.', (t) =>
    isFresh(t, curves(t)[0]),
  ),

  ofBoth('ecdh.short-secret', SECTION, 'MUST', 'It drops the leading zero of a secret when it hashes it.', (t) =>
    completesWithSecret(t, p521(t)[0], (secret) => secret.length < 66),
  ),

  ofServer('ecdh.off-curve', SECTION, 'MUST', 'It refuses a point that is not on the curve.', (t) =>
    refusesEach(t, curves(t), [offCurve]),
  ),

  ofBoth('ecdh.infinity', SECTION, 'MUST', 'It refuses the point at infinity.', (t) =>
    refusesEach(t, curves(t).slice(0, 1), [infinity]),
  ),

  ofBoth('ecdh.encoding', SECTION, 'MUST', 'It refuses a point that is not encoded as in SEC 1.', (t) =>
    refusesEach(t, curves(t).slice(0, 1), [unknownForm, byteTooLong]),
  ),

  ofBoth('ecdh.coordinate-range', SECTION, 'MUST', 'It refuses a coordinate that is not below the prime.', (t) =>
    refusesEach(t, p521(t), [unreduced]),
  ),
];
