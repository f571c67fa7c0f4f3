/** The required curves of RFC 5656 §10.1. */
import type { NistCurve } from '@hawser/crypto';

export interface Curve {
  /** The name of the key type, and of its signature algorithm (RFC 5656 §6.2). */
  readonly keyType: string;
  /** RFC 5656 §6.1 */
  readonly identifier: string;
  readonly primitive: NistCurve;
  readonly bits: number;
  /** The bytes in a coordinate or a scalar. */
  readonly width: number;
  /** The order of the base point. */
  readonly order: bigint;
}

export const nistp256: Curve = {
  keyType: 'ecdsa-sha2-nistp256',
  identifier: 'nistp256',
  primitive: 'p256',
  bits: 256,
  width: 32,
  order: 0xffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551n,
};

export const nistp384: Curve = {
  keyType: 'ecdsa-sha2-nistp384',
  identifier: 'nistp384',
  primitive: 'p384',
  bits: 384,
  width: 48,
  order: 0xffffffffffffffffffffffffffffffffffffffffffffffffc7634d81f4372ddf581a0db248b0a77aecec196accc52973n,
};

export const nistp521: Curve = {
  keyType: 'ecdsa-sha2-nistp521',
  identifier: 'nistp521',
  primitive: 'p521',
  bits: 521,
  width: 66,
  order:
    0x1fffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffa51868783bf2f966b7fcc0148f709a5d03bb5c9b8899c47aebb6fb71e91386409n,
};

export const curves: readonly Curve[] = [nistp256, nistp384, nistp521];
