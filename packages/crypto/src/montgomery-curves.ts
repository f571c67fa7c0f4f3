import type { AgreementCurve, MontgomeryCurve } from './provider.ts';

/** RFC 7748 §4. `width` is the size in bytes of a coordinate or a scalar. */
export const montgomeryCurves = {
  x25519: { width: 32, baseU: 9, jwkName: 'X25519' },
  x448: { width: 56, baseU: 5, jwkName: 'X448' },
} as const;

export function isMontgomery(curve: AgreementCurve): curve is MontgomeryCurve {
  return curve === 'x25519' || curve === 'x448';
}
