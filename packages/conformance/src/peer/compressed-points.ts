/** RFC 5656 §3.1 and §4 let a target compress its points. Our own layers read only the other form, as OpenSSH does. */
import { expandPoint, type CryptoProvider, type NistCurve } from '@hawser/crypto';
import { PublicKey } from '@hawser/keys';
import { string, struct, text } from '@hawser/wire';
import { skip } from '../outcomes.ts';

const CURVES: readonly NistCurve[] = ['p256', 'p384', 'p521'];
const EcdsaKey = /* @__PURE__ */ struct('ECDSA key', { name: text, curve: text, point: string });
const Init = /* @__PURE__ */ struct('INIT', { value: string });
const Reply = /* @__PURE__ */ struct('REPLY', { hostKey: string, value: string, signature: string });

export function takingCompressed(crypto: CryptoProvider): CryptoProvider {
  return {
    ...crypto,
    keyAgreement(curve, random) {
      const [ours, nist] = [crypto.keyAgreement(curve, random), CURVES.find((each) => each === curve)];
      return nist ? { ...ours, agree: (theirs) => ours.agree(expandPoint(nist, theirs)) } : ours;
    },
  };
}

export function readHostKey(blob: Uint8Array): PublicKey {
  const fields = EcdsaKey.tryDecode(blob);
  const curve = CURVES.find((each) => `nist${each}` === fields?.curve);
  if (!fields || !curve) return PublicKey.fromBlob(blob);
  return PublicKey.fromBlob(EcdsaKey.encode({ ...fields, point: expandPoint(curve, fields.point) }));
}

/** A hybrid is cut into its parts by length, before the curve sees the point. */
export function skipCompressedHybrid(kex: string, payload: Uint8Array): void {
  if (!kex.startsWith('mlkem768nistp256')) return;
  const [layout, kemLength] = payload[0] === 30 ? [Init, 1184] : [Reply, 1088];
  if (layout.tryDecode(payload.subarray(1))?.value.length === kemLength + 33) {
    skip('It compresses the point in a hybrid, which the suite does not read.');
  }
}
