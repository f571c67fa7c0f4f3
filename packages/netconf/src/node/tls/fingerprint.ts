import { createHash, type X509Certificate } from 'node:crypto';
import { SshError } from '@hawser/wire';

/** Whether a certificate has this fingerprint. */
export type Fingerprint = (certificate: X509Certificate) => boolean;

/** With their numbers in TLS (RFC 5246 §7.4.1.4.1). MD5 and SHA-1 are left out, since certificates can be made to collide. */
const HASHES = [
  { name: 'sha224', id: '03', digits: 56 },
  { name: 'sha256', id: '04', digits: 64 },
  { name: 'sha384', id: '05', digits: 96 },
  { name: 'sha512', id: '06', digits: 128 },
];

/** Hex, with or without colons. In RFC 7407's tls-fingerprint, the number of the hash comes first. */
export function readFingerprint(text: string): Fingerprint {
  const hex = typeof text === 'string' ? text.replace(/^.*fingerprint=|[:\s]/gi, '').toLowerCase() : '';
  const hash = HASHES.find(({ id, digits }) => new RegExp(`^(${id})?[\\da-f]{${digits}}$`).test(hex));
  if (!hash) {
    const remedy = "as 'openssl x509 -noout -fingerprint -sha256' prints it";
    throw new SshError('INVALID_ARGUMENT', `A fingerprint must be a certificate's SHA-2 hash in hex, ${remedy}.`);
  }
  return ({ raw }) => createHash(hash.name).update(raw).digest('hex') === hex.slice(-hash.digits);
}
