/** A certificate's subjectPublicKeyInfo (RFC 5280 §4.1.2.7) as an SSH key. */
import { string, struct, text, unsignedMpint } from '@hawser/wire';
import { nistp256, nistp384, nistp521, type Curve } from '../key-types/curves.ts';
import { knownKeyType } from '../key-types/known-types.ts';
import { bitsOf, contentOf, elements, oidOf, only, Tag, unsignedOf } from './der.ts';

export interface SubjectKey {
  readonly type: string;
  readonly blob: Uint8Array;
  readonly bits: number;
}

// RFC 3279 §2.3, RFC 5480 §2.1.1 and RFC 8410 §3.
const RSA = '1.2.840.113549.1.1.1';
const DSA = '1.2.840.10040.4.1';
const EC = '1.2.840.10045.2.1';
const ED25519 = '1.3.101.112';
const NAMED_CURVES: Partial<Record<string, Curve>> = {
  '1.2.840.10045.3.1.7': nistp256,
  '1.3.132.0.34': nistp384,
  '1.3.132.0.35': nistp521,
};

const RsaKey = struct('RSA key', { type: text, e: unsignedMpint, n: unsignedMpint });
const DsaKey = struct('DSA key', {
  type: text,
  p: unsignedMpint,
  q: unsignedMpint,
  g: unsignedMpint,
  y: unsignedMpint,
});
const EcdsaKey = struct('ECDSA key', { type: text, identifier: text, point: string });
const Ed25519Key = struct('Ed25519 key', { type: text, point: string });

/** Undefined for a kind of key that SSH has no form for. Throws INVALID_KEY for a damaged one. */
export function subjectKey(keyInfo: Uint8Array): SubjectKey | undefined {
  const [algorithm, subjectPublicKey] = elements(keyInfo);
  const [oid, parameters] = elements(contentOf(algorithm, Tag.sequence));
  const key = bitsOf(subjectPublicKey);
  switch (oidOf(oid)) {
    case RSA: {
      const [n, e] = elements(only(key, Tag.sequence));
      return checked('ssh-rsa', RsaKey.encode({ type: 'ssh-rsa', e: unsignedOf(e), n: unsignedOf(n) }));
    }
    case DSA: {
      const [p, q, g] = elements(contentOf(parameters, Tag.sequence));
      const numbers = { p: unsignedOf(p), q: unsignedOf(q), g: unsignedOf(g), y: unsignedOf(elements(key)[0]) };
      return checked('ssh-dss', DsaKey.encode({ type: 'ssh-dss', ...numbers }));
    }
    case EC: {
      const curve = parameters?.tag === Tag.oid ? NAMED_CURVES[oidOf(parameters)] : undefined;
      if (!curve) return undefined;
      return checked(curve.keyType, EcdsaKey.encode({ type: curve.keyType, identifier: curve.identifier, point: key }));
    }
    case ED25519:
      return checked('ssh-ed25519', Ed25519Key.encode({ type: 'ssh-ed25519', point: key }));
    default:
      return undefined;
  }
}

function checked(type: string, blob: Uint8Array): SubjectKey | undefined {
  const key = knownKeyType(type)?.readPublic(blob);
  return key && { type, ...key };
}
