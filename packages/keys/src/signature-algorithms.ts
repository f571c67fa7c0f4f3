/** The public key algorithms of RFC 4253 §6.6, as values. */
import type { CryptoProvider, HashName } from '@hawser/crypto';
import { string, struct, text } from '@hawser/wire';
import { certificateName } from './certificates/certificate-types.ts';
import { nistp256, nistp384, nistp521, type Curve } from './key-types/curves.ts';
import { verifyDsa } from './key-types/dsa.ts';
import { verifyEcdsa } from './key-types/ecdsa.ts';
import { verifyEd25519 } from './key-types/ed25519.ts';
import { verifyRsa } from './key-types/rsa.ts';
import { SK_ECDSA, SK_ED25519, tokenAssertion, userVerified } from './key-types/security-keys.ts';
import type { PublicKey } from './public-key.ts';

export interface SignatureAlgorithm {
  /** The name that is negotiated, such as 'rsa-sha2-512'. */
  readonly name: string;
  /** The type of the keys that it works with, such as 'ssh-rsa'. */
  readonly keyType: string;
  /** The name inside its signatures, if that differs, as it does for a certificate. */
  readonly signatureName?: string;
  /** For a security key: whether a signature that has been verified says that a PIN or a fingerprint was checked. */
  userVerified?(signature: Uint8Array): boolean;
  /** `signature` is in wire form. It is false, and never an error, if that is malformed or of another algorithm. */
  verify(key: PublicKey, data: Uint8Array, signature: Uint8Array, crypto: CryptoProvider): boolean;
}

/** RFC 4253 §6.6 */
export const SignatureBlob = struct('signature', { name: text, bytes: string });

type Verify = (keyBlob: Uint8Array, data: Uint8Array, bytes: Uint8Array, crypto: CryptoProvider) => boolean;

/* @__NO_SIDE_EFFECTS__ */
function algorithm(name: string, keyType: string, verify: Verify): SignatureAlgorithm {
  return {
    name,
    keyType,
    verify(key, data, signature, crypto) {
      const fields = SignatureBlob.tryDecode(signature);
      return key.type === keyType && fields?.name === name && verify(key.blob, data, fields.bytes, crypto);
    },
  };
}

/* @__NO_SIDE_EFFECTS__ */
function ecdsaAlgorithm(curve: Curve): SignatureAlgorithm {
  return algorithm(curve.keyType, curve.keyType, (...parameters) => verifyEcdsa(curve, ...parameters));
}

/* @__NO_SIDE_EFFECTS__ */
function rsaAlgorithm(name: string, hash: HashName): SignatureAlgorithm {
  return algorithm(name, 'ssh-rsa', (...parameters) => verifyRsa(hash, ...parameters));
}

/* @__NO_SIDE_EFFECTS__ */
function securityKeyAlgorithm(name: string, verify: Verify): SignatureAlgorithm {
  return {
    name,
    keyType: name,
    userVerified,
    verify(key, data, signature, crypto) {
      const assertion = key.type === name ? tokenAssertion(key, data, signature, crypto) : undefined;
      return assertion !== undefined && verify(assertion.innerBlob, assertion.signed, assertion.bytes, crypto);
    },
  };
}

/** draft-ietf-sshm-cert §3.2. It shows that the peer holds the certified key, not that the certificate is good. */
/* @__NO_SIDE_EFFECTS__ */
function certified(plain: SignatureAlgorithm): SignatureAlgorithm {
  const keyType = certificateName(plain.keyType);
  return {
    ...plain,
    name: certificateName(plain.name),
    keyType,
    signatureName: plain.name,
    verify: (key, ...parameters) => key.type === keyType && plain.verify(key.plain, ...parameters),
  };
}

/** RFC 8709 */
export const sshEd25519 = algorithm('ssh-ed25519', 'ssh-ed25519', verifyEd25519);

/** RFC 5656 §3.1 */
export const ecdsaSha2Nistp256 = ecdsaAlgorithm(nistp256);
export const ecdsaSha2Nistp384 = ecdsaAlgorithm(nistp384);
export const ecdsaSha2Nistp521 = ecdsaAlgorithm(nistp521);

/** RFC 8332 §3 */
export const rsaSha2_512 = rsaAlgorithm('rsa-sha2-512', 'sha512');
export const rsaSha2_256 = rsaAlgorithm('rsa-sha2-256', 'sha256');

/** RFC 4253 §6.6. Obsolete, as it signs with SHA-1, and so not among the defaults. */
export const sshRsa = rsaAlgorithm('ssh-rsa', 'sha1');

/** RFC 4253 §6.6. Obsolete, as it signs with SHA-1 in a group of 160 bits, and so not among the defaults. */
export const sshDss = algorithm('ssh-dss', 'ssh-dss', verifyDsa);

/** OpenSSH's PROTOCOL.u2f. A signature that was made without a touch does not verify. */
const skEd25519 = securityKeyAlgorithm(SK_ED25519, verifyEd25519);
const skEcdsa = securityKeyAlgorithm(SK_ECDSA, (...parameters) => verifyEcdsa(nistp256, ...parameters));

const ordinary = [sshEd25519, ecdsaSha2Nistp256, ecdsaSha2Nistp384, ecdsaSha2Nistp521, rsaSha2_512, rsaSha2_256];

/** What a CA may sign a certificate with. */
export const authorityAlgorithms: readonly SignatureAlgorithm[] = /* @__PURE__ */ ordinary.concat(skEd25519, skEcdsa);

/* @__NO_SIDE_EFFECTS__ */
function thenCertified(plain: readonly SignatureAlgorithm[]): readonly SignatureAlgorithm[] {
  return [...plain, ...plain.map(certified)];
}

/** For user keys, in order of preference. */
export const defaultSignatureAlgorithms = thenCertified(authorityAlgorithms);

/** The same without security keys: there is nobody at a server to touch one. */
export const defaultHostKeyAlgorithms = thenCertified(ordinary);
