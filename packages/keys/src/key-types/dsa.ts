/** DSA keys (RFC 4253 §6.6). They are obsolete, so they are read but never generated. */
import { dsaKeyProblem, dsaSigner, dsaVerify, type CryptoProvider, type DsaPublicKey } from '@hawser/crypto';
import { bytesToBigInt, secret, SshError, struct, text, unsignedMpint } from '@hawser/wire';
import { invalidKey, type KeyType } from './key-type.ts';

const NAME = 'ssh-dss';

/** RFC 4253 §6.6 */
export const DsaPublicFields = struct('DSA public key', {
  type: text,
  p: unsignedMpint,
  q: unsignedMpint,
  g: unsignedMpint,
  y: unsignedMpint,
});

/** RFC 9987 §5.2.1 */
export const DsaPrivateFields = struct('DSA private key', {
  p: unsignedMpint,
  q: unsignedMpint,
  g: unsignedMpint,
  y: unsignedMpint,
  x: secret(unsignedMpint),
});

export const dsa: KeyType = {
  name: NAME,

  readPublic(blob) {
    const fields = DsaPublicFields.tryDecode(blob);
    if (!fields) throw invalidKey('a DSA key must hold four positive numbers');
    checkPublicHalf(fields);
    // Encoded afresh: with spare leading zeros, a revoked key would pass for a different one.
    return { blob: DsaPublicFields.encode(fields), bits: bytesToBigInt(fields.p).toString(2).length };
  },

  readPrivate(reader, crypto) {
    // Through a copy, since the fields are views into the reader's bytes.
    const key = DsaPrivateFields.decode(DsaPrivateFields.encode(DsaPrivateFields.read(reader)));
    checkPublicHalf(key);
    // Making a signer checks that the halves match.
    dsaSigner(key, crypto);
    const { p, q, g, y } = key;
    return {
      publicBlob: DsaPublicFields.encode({ type: NAME, p, q, g, y }),
      encodePrivate: () => DsaPrivateFields.encode(key),
      signer: (algorithm, provider) => (algorithm === NAME ? dsaSigner(key, provider) : undefined),
    };
  },
};

export function verifyDsa(blob: Uint8Array, data: Uint8Array, signature: Uint8Array, crypto: CryptoProvider): boolean {
  return dsaVerify(DsaPublicFields.decode(blob), data, signature, crypto);
}

function checkPublicHalf(key: DsaPublicKey): void {
  const problem = dsaKeyProblem(key);
  if (problem !== undefined) throw new SshError('INVALID_KEY', `The DSA key cannot be used: ${problem}.`);
}
