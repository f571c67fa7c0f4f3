/** The public key algorithms of RFC 6187 §3. They prove who holds the leaf's key; `verifyX509` judges the chain. */
import {
  ecdsaSha2Nistp256,
  ecdsaSha2Nistp384,
  ecdsaSha2Nistp521,
  rsaSha2_256,
  SignatureBlob,
  sshDss,
  sshRsa,
  type SignatureAlgorithm,
} from '../signature-algorithms.ts';

export interface X509Algorithm extends SignatureAlgorithm {
  readonly signatureName: string;
  /** What makes the same signatures with the leaf's key alone. */
  readonly plain: SignatureAlgorithm;
}

/* @__NO_SIDE_EFFECTS__ */
function x509Algorithm(plain: SignatureAlgorithm, signatureName = plain.name): X509Algorithm {
  const name = `x509v3-${signatureName}`;
  return {
    name,
    keyType: name,
    signatureName,
    plain,
    verify(key, data, signature, crypto) {
      const renamed = renameSignature(signature, signatureName, plain.name);
      return key.type === name && renamed !== undefined && plain.verify(key.plain, data, renamed, crypto);
    },
  };
}

/** Undefined unless `signature` is well formed and named `from`. */
export function renameSignature(signature: Uint8Array, from: string, to: string): Uint8Array | undefined {
  const fields = SignatureBlob.tryDecode(signature);
  return fields?.name === from ? SignatureBlob.encode({ name: to, bytes: fields.bytes }) : undefined;
}

/** RFC 6187 §3.3 and §3.4, in order of preference. They are not among the defaults, as they need trust anchors. */
export const x509Algorithms: readonly SignatureAlgorithm[] = [
  x509Algorithm(ecdsaSha2Nistp256),
  x509Algorithm(ecdsaSha2Nistp384),
  x509Algorithm(ecdsaSha2Nistp521),
  x509Algorithm(rsaSha2_256, 'rsa2048-sha256'),
];

/** RFC 6187 §3.2. Obsolete, as it signs with SHA-1. */
export const x509v3SshRsa: SignatureAlgorithm = x509Algorithm(sshRsa);

/** RFC 6187 §3.1. Obsolete, as it signs with SHA-1 in a group of 160 bits. */
export const x509v3SshDss: SignatureAlgorithm = x509Algorithm(sshDss);

export function isX509Algorithm(algorithm: unknown): algorithm is X509Algorithm {
  return [...x509Algorithms, x509v3SshRsa, x509v3SshDss].some((ours) => ours === algorithm);
}
