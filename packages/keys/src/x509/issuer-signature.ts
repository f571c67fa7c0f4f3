/** Whether one certificate's key signed another (RFC 5280 §4.1.1.3). */
import { defaultProvider } from '@hawser/crypto';
import { concatBytes } from '@hawser/wire';
import { curves, type Curve } from '../key-types/curves.ts';
import { verifyEd25519 } from '../key-types/ed25519.ts';
import { padToWidth } from '../key-types/key-type.ts';
import { verifyRsa } from '../key-types/rsa.ts';
import { rejected, showName, type Certificate } from './certificate.ts';
import { elements, only, Tag, unsignedOf } from './der.ts';
import { subjectKey, type SubjectKey } from './subject-key.ts';

type HashBits = 256 | 384 | 512;
type Verify = (key: SubjectKey, data: Uint8Array, signature: Uint8Array) => boolean | Promise<boolean>;

const MIN_RSA_BITS = 2048;

/** RFC 4055 §5, RFC 5758 §3.2 and RFC 8410 §3 */
const VERIFIERS: Partial<Record<string, Verify>> = {
  '1.2.840.113549.1.1.11': (...parameters) => rsa(256, ...parameters),
  '1.2.840.113549.1.1.12': (...parameters) => rsa(384, ...parameters),
  '1.2.840.113549.1.1.13': (...parameters) => rsa(512, ...parameters),
  '1.2.840.10045.4.3.2': (...parameters) => ecdsa(256, ...parameters),
  '1.2.840.10045.4.3.3': (...parameters) => ecdsa(384, ...parameters),
  '1.2.840.10045.4.3.4': (...parameters) => ecdsa(512, ...parameters),
  '1.3.101.112': ({ type, blob }, data, signature) =>
    type === 'ssh-ed25519' && verifyEd25519(blob, data, signature, defaultProvider),
};

/** RFC 3279 §2.2 */
const BROKEN_HASHES: Partial<Record<string, string>> = {
  '1.2.840.113549.1.1.4': 'MD5',
  '1.2.840.113549.1.1.5': 'SHA-1',
  '1.2.840.10040.4.3': 'SHA-1',
  '1.2.840.10045.4.1': 'SHA-1',
};

export async function checkSignature(certificate: Certificate, issuer: Certificate): Promise<void> {
  const { signatureAlgorithm, signed, signature } = certificate;
  const hash = BROKEN_HASHES[signatureAlgorithm];
  if (hash !== undefined) throw rejected(certificate, `is signed with ${hash}, which can be forged. Have it reissued`);
  const verify = VERIFIERS[signatureAlgorithm];
  if (!verify) throw rejected(certificate, `is signed with the unsupported algorithm ${signatureAlgorithm}`);
  const key = subjectKey(issuer.keyInfo);
  if (!key) throw rejected(issuer, 'has an unsupported kind of key');
  checkStrength(issuer, key);
  if (!(await verify(key, signed, signature))) {
    throw rejected(certificate, `has a signature that was not made by ${showName(issuer.subject)}`);
  }
}

export function checkStrength(certificate: Certificate, { type, bits }: SubjectKey): void {
  if (type === 'ssh-rsa' && bits < MIN_RSA_BITS) {
    throw rejected(certificate, `has a weak key: RSA needs ${MIN_RSA_BITS} bits, and it has ${bits}`);
  }
}

function rsa(hash: HashBits, { type, blob }: SubjectKey, data: Uint8Array, signature: Uint8Array): boolean {
  return type === 'ssh-rsa' && verifyRsa(`sha${hash}`, blob, data, signature, defaultProvider);
}

async function ecdsa(hash: HashBits, key: SubjectKey, data: Uint8Array, der: Uint8Array): Promise<boolean> {
  const curve = curves.find(({ keyType }) => keyType === key.type);
  const signature = curve && fixedWidth(der, curve);
  if (!curve || !signature) return false;
  const point = key.blob.slice(-(1 + 2 * curve.width));
  if (hash === Math.min(curve.bits, 512)) return defaultProvider.ecdsaVerify(curve.primitive, point, data, signature);
  // SSH ties each curve to one hash, and so does the provider. CAs do not: openssl's default is SHA-256 on any curve.
  const algorithm = { name: 'ECDSA', namedCurve: `P-${curve.bits}`, hash: `SHA-${hash}` };
  const imported = await crypto.subtle.importKey('raw', point, algorithm, false, ['verify']);
  return crypto.subtle.verify(algorithm, imported, signature.slice(), data.slice());
}

/** RFC 3279 §2.2.3 */
function fixedWidth(der: Uint8Array, { width }: Curve): Uint8Array | undefined {
  const [r, s, ...extra] = elements(only(der, Tag.sequence)).map((number) => padToWidth(unsignedOf(number), width));
  return r && s && extra.length === 0 ? concatBytes([r, s]) : undefined;
}
