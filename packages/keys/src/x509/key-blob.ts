/** The public key format of RFC 6187 §2.1. Reading one says nothing about whether to trust it. */
import { listOf, SshError, string, struct, text } from '@hawser/wire';
import { invalidKey } from '../key-types/key-type.ts';
import { outline } from './outline.ts';
import { subjectKey } from './subject-key.ts';

// These cap the work that a stranger's chain can ask of us.
const MAX_CERTIFICATES = 8;
const MAX_BYTES = 64 * 1024;

/** RFC 6187 §3.3 */
const MIN_RSA2048_BITS = 2048;

const Der = struct('DER value', { der: string });

/** RFC 6187 §2.1 */
export const X509KeyBlob = struct('X.509 public key', {
  type: text,
  certificates: listOf(Der),
  ocspResponses: listOf(Der),
});

/** The type of the key in the first certificate. Undefined unless `type` is an X.509 one. */
export function leafKeyType(type: string): string | undefined {
  if (type === 'x509v3-rsa2048-sha256') return 'ssh-rsa';
  return /^x509v3-(ecdsa-sha2-nistp(?:256|384|521)|ssh-rsa|ssh-dss)$/.exec(type)?.[1];
}

/** The first certificate's key as a plain SSH key. Undefined for other types; throws INVALID_KEY if it is damaged. */
export function readX509Key(type: string, blob: Uint8Array): { plainBlob: Uint8Array } | undefined {
  const expected = leafKeyType(type);
  if (expected === undefined) return undefined;
  const [leaf] = readCertificates(blob).map(outline);
  const key = leaf && subjectKey(leaf.keyInfo);
  if (key?.type !== expected) throw invalidKey(`its type is ${type}, but its certificate holds another kind of key`);
  if (type === 'x509v3-rsa2048-sha256' && key.bits < MIN_RSA2048_BITS) {
    throw new SshError('INVALID_KEY', `The RSA key has ${key.bits} bits, and ${type} needs ${MIN_RSA2048_BITS}.`);
  }
  return { plainBlob: key.blob };
}

/** One or more, the sender's own first. */
export function readCertificates(blob: Uint8Array): readonly Uint8Array[] {
  if (blob.length > MAX_BYTES) {
    throw new SshError('INVALID_KEY', `The X.509 chain has ${blob.length} bytes. The limit is ${MAX_BYTES}.`);
  }
  const fields = X509KeyBlob.tryDecode(blob);
  if (!fields) throw invalidKey('an X.509 key must hold a list of certificates and a list of OCSP responses');
  const count = fields.certificates.length;
  if (count === 0 || count > MAX_CERTIFICATES) {
    throw new SshError('INVALID_KEY', `The X.509 chain has ${count} certificates. Use 1 to ${MAX_CERTIFICATES}.`);
  }
  if (fields.ocspResponses.length > count) throw invalidKey('it has more OCSP responses than certificates');
  return fields.certificates.map(({ der }) => der);
}
