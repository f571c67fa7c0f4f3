/** The AlgorithmIdentifier by which PKCS#8 and SubjectPublicKeyInfo say what a key is. */
import { bytesToBigInt, SshError } from '@hawser/wire';
import { curves, type Curve } from '../key-types/curves.ts';
import { element, integer, oid, sequence, Tag, type DerReader } from './der.ts';

export type KeyAlgorithm =
  | { readonly kind: 'rsa' | 'ed25519' }
  | { readonly kind: 'ecdsa'; readonly curve: Curve }
  | { readonly kind: 'dsa'; readonly p: Uint8Array; readonly q: Uint8Array; readonly g: Uint8Array };

/** RFC 3279 §2.3 and RFC 8410 §3 */
const KEY_OIDS = {
  rsa: '1.2.840.113549.1.1.1',
  dsa: '1.2.840.10040.4.1',
  ecdsa: '1.2.840.10045.2.1',
  ed25519: '1.3.101.112',
};

/** RFC 5656 §10.1 */
const CURVE_OIDS = { p256: '1.2.840.10045.3.1.7', p384: '1.3.132.0.34', p521: '1.3.132.0.35' };

/** What else openssl makes, so that an error can name it. */
const OTHER_OIDS: Readonly<Record<string, string>> = {
  '1.2.840.113549.1.1.10': 'RSA-PSS',
  '1.3.101.110': 'X25519',
  '1.3.101.111': 'X448',
  '1.3.101.113': 'Ed448',
  '1.3.132.0.10': 'secp256k1',
  '1.3.132.0.33': 'P-224',
};

export function readAlgorithm(identifier: DerReader): KeyAlgorithm {
  const id = identifier.oid();
  switch (id) {
    case KEY_OIDS.rsa:
      return { kind: 'rsa' };
    case KEY_OIDS.ed25519:
      return { kind: 'ed25519' };
    case KEY_OIDS.ecdsa:
      return { kind: 'ecdsa', curve: readCurve(identifier) };
    case KEY_OIDS.dsa: {
      const group = identifier.sequence();
      return { kind: 'dsa', p: group.integer(), q: group.integer(), g: group.integer() };
    }
    default:
      throw unsupported(`of type ${OTHER_OIDS[id] ?? id}`);
  }
}

export function writeAlgorithm(algorithm: KeyAlgorithm): Uint8Array {
  const id = oid(KEY_OIDS[algorithm.kind]);
  switch (algorithm.kind) {
    case 'rsa':
      return sequence(id, element(Tag.null));
    case 'ed25519':
      return sequence(id);
    case 'ecdsa':
      return sequence(id, oid(CURVE_OIDS[algorithm.curve.primitive]));
    case 'dsa':
      return sequence(id, sequence(...[algorithm.p, algorithm.q, algorithm.g].map(integer)));
  }
}

/** RFC 3279 §2.3.5 */
export function readCurve(parameters: DerReader): Curve {
  if (parameters.nextTag === Tag.oid) {
    const id = parameters.oid();
    const named = curves.find(({ primitive }) => CURVE_OIDS[primitive] === id);
    if (!named) throw unsupported(`on the curve ${OTHER_OIDS[id] ?? id}`);
    return named;
  }
  // The curve is spelled out: version, field, coefficients, base point, order. We know it by the last, and use our own.
  const domain = parameters.sequence();
  for (const tag of [Tag.integer, Tag.sequence, Tag.sequence, Tag.octetString]) domain.read(tag);
  const order = domain.integer();
  const curve = curves.find((known) => known.width === order.length && known.order === bytesToBigInt(order));
  if (!curve) throw unsupported('on this curve');
  return curve;
}

function unsupported(which: string): SshError {
  const message = `Keys ${which} are not supported. Use Ed25519, RSA, or ECDSA on P-256, P-384 or P-521.`;
  return new SshError('UNSUPPORTED_KEY', message);
}
