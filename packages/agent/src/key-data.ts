/**
 * The key in a request to add one: its type, its data and a comment (RFC 9987 §5.2). With an OpenSSH certificate, the
 * type is the certificate's, and the certificate stands in for the public fields that the data would start with.
 */
import type { CryptoProvider } from '@hawser/crypto';
import {
  encodePrivateKey,
  PublicKey,
  readPrivateKey,
  withCertificate,
  type PrivateKey,
  type Signer,
} from '@hawser/keys';
import { concatBytes, Reader, rest, secret, string, struct, text, Writer } from '@hawser/wire';

const CERTIFICATE_SUFFIX = '-cert-v01@openssh.com';

const PlainKey = struct('key', { type: text, fields: secret(rest) });
const CertifiedKey = struct('certified key', { type: text, certificate: string, fields: secret(rest) });
const Comment = struct('comment', { comment: text });

export function encodeKeyData(key: PrivateKey, certificate: PublicKey | undefined): Uint8Array {
  const data = certificate === undefined ? encodePrivateKey(key) : encodeCertified(key, certificate);
  return concatBytes([data, Comment.encode(key.publicKey)]);
}

function encodeCertified(key: PrivateKey, certificate: PublicKey): Uint8Array {
  // This throws unless it is a certificate, and for this key.
  const { type, blob } = withCertificate(key, certificate).publicKey;
  const { fields } = PlainKey.decode(encodePrivateKey(key));
  const remaining = fields.subarray(replacedFields(key.publicKey).length);
  return CertifiedKey.encode({ type, certificate: blob, fields: remaining });
}

/** `remainder` is what follows the comment. */
export function readKeyData(contents: Uint8Array, crypto: CryptoProvider): { signer: Signer; remainder: Uint8Array } {
  if (!PlainKey.decode(contents).type.endsWith(CERTIFICATE_SUFFIX)) {
    const reader = new Reader(contents, 'key');
    return { signer: readPrivateKey(reader, crypto), remainder: reader.rest() };
  }
  const { type, certificate: blob, fields } = CertifiedKey.decode(contents);
  const { plain } = PublicKey.fromBlob(blob);
  const whole = PlainKey.encode({ type: plain.type, fields: concatBytes([replacedFields(plain), fields]) });
  const reader = new Reader(whole, 'certified key');
  const key = readPrivateKey(reader, crypto);
  const certificate = PublicKey.fromBlob(blob, key.publicKey.comment);
  if (certificate.type !== type) reader.fail('its certificate is of another type');
  return { signer: withCertificate(key, certificate), remainder: reader.rest() };
}

/** The start of a key's data that is left out beside a certificate. */
function replacedFields(key: PublicKey): Uint8Array {
  // Ed25519 sends its public point again.
  if (key.type === 'ssh-ed25519') return new Uint8Array(0);
  const { fields } = PlainKey.decode(key.blob);
  if (key.type !== 'ssh-rsa') return fields;
  // An RSA public key has e before n, and a private key has n before e.
  const reader = new Reader(fields, 'RSA public key');
  const e = reader.string();
  return new Writer().string(reader.string()).string(e).finish();
}
