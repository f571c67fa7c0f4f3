/** ECDSA keys (RFC 5656 §3). */
import type { CryptoProvider } from '@hawser/crypto';
import { bytesToBigInt, concatBytes, equalBytes, secret, string, struct, text, unsignedMpint } from '@hawser/wire';
import type { Curve } from './curves.ts';
import { invalidKey, mismatchedHalves, padToWidth, type KeyPair, type KeyType } from './key-type.ts';

/** RFC 5656 §3.1 */
export const EcdsaPublicFields = struct('ECDSA public key', { type: text, identifier: text, point: string });

/** RFC 5656 §3.1.2 */
export const SignatureFields = struct('ECDSA signature', { r: unsignedMpint, s: unsignedMpint });

/** RFC 9987 §5.2.2 */
export const EcdsaPrivateFields = struct('ECDSA private key', {
  identifier: text,
  point: string,
  scalar: secret(unsignedMpint),
});

const UNCOMPRESSED = 4;

/* @__NO_SIDE_EFFECTS__ */
export function ecdsa(curve: Curve): KeyType {
  function checkPublicHalf({ identifier, point }: { identifier: string; point: Uint8Array }): void {
    if (identifier !== curve.identifier) throw invalidKey(`its type is ${curve.keyType}, but it names another curve`);
    // As in OpenSSH, compressed points are refused. That the point is on the curve is the verifier's check.
    if (point[0] !== UNCOMPRESSED || point.length !== pointLength(curve)) {
      throw invalidKey(`it does not hold an uncompressed ${curve.identifier} point`);
    }
  }

  return {
    name: curve.keyType,

    readPublic(blob) {
      const fields = EcdsaPublicFields.tryDecode(blob);
      if (!fields) throw invalidKey('an ECDSA key must hold a curve and a point');
      checkPublicHalf(fields);
      return { blob: new Uint8Array(blob), bits: curve.bits };
    },

    readPrivate(reader, crypto) {
      const fields = EcdsaPrivateFields.read(reader);
      checkPublicHalf(fields);
      const pair = ecdsaFromScalar(curve, fields.scalar, crypto);
      if (!equalBytes(pair.publicBlob.subarray(-pointLength(curve)), fields.point)) throw mismatchedHalves();
      return pair;
    },
  };
}

export function ecdsaFromScalar(curve: Curve, number: Uint8Array, crypto: CryptoProvider): KeyPair {
  const scalar = padToWidth(number, curve.width);
  if (!scalar || !isInRange(curve, scalar)) throw invalidKey('its private half is out of range');
  return keyPair(curve, scalar, crypto.ecdsaPublicKey(curve.primitive, scalar));
}

export function generateEcdsa(curve: Curve, crypto: CryptoProvider): KeyPair {
  // Drawing again, where reducing would do, leaves no bias.
  for (;;) {
    const scalar = crypto.random(curve.width);
    scalar[0] = (scalar[0] ?? 0) >> (8 * curve.width - curve.bits);
    if (isInRange(curve, scalar)) return keyPair(curve, scalar, crypto.ecdsaPublicKey(curve.primitive, scalar));
  }
}

export function verifyEcdsa(
  curve: Curve,
  blob: Uint8Array,
  data: Uint8Array,
  signature: Uint8Array,
  crypto: CryptoProvider,
): boolean {
  const fields = SignatureFields.tryDecode(signature);
  const r = fields && padToWidth(fields.r, curve.width);
  const s = fields && padToWidth(fields.s, curve.width);
  if (!r || !s) return false;
  return crypto.ecdsaVerify(curve.primitive, blob.subarray(-pointLength(curve)), data, concatBytes([r, s]));
}

function keyPair(curve: Curve, scalar: Uint8Array, point: Uint8Array): KeyPair {
  const { keyType, identifier, primitive, width } = curve;
  return {
    publicBlob: EcdsaPublicFields.encode({ type: keyType, identifier, point }),
    encodePrivate: () => EcdsaPrivateFields.encode({ identifier, point, scalar }),
    signer(algorithm, crypto) {
      if (algorithm !== keyType) return undefined;
      const sign = crypto.ecdsaSigner(primitive, scalar);
      return (data) => {
        const signature = sign(data);
        return SignatureFields.encode({ r: signature.subarray(0, width), s: signature.subarray(width) });
      };
    },
  };
}

function pointLength(curve: Curve): number {
  return 1 + 2 * curve.width;
}

function isInRange(curve: Curve, scalar: Uint8Array): boolean {
  const value = bytesToBigInt(scalar);
  return value > 0n && value < curve.order;
}
