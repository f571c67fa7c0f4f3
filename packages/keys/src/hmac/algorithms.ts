/** The algorithms of draft-ietf-netconf-reverse-ssh-00 §5. They prove who holds the key; the HMAC is judged apart. */
import type { HashName } from '@hawser/crypto';
import {
  ecdsaSha2Nistp256,
  ecdsaSha2Nistp384,
  ecdsaSha2Nistp521,
  rsaSha2_256,
  sshDss,
  sshRsa,
  type SignatureAlgorithm,
} from '../signature-algorithms.ts';
import { renameSignature } from '../x509/algorithms.ts';

export interface HmacAlgorithm extends SignatureAlgorithm {
  readonly signatureName: string;
  /** What makes the same signatures with the key inside. */
  readonly plain: SignatureAlgorithm;
  /** From the table in §7. §5 would have the negotiated MAC, but an AEAD cipher negotiates none. */
  readonly hash: HashName;
  readonly minBits: number;
}

/** Signatures are those of RFC 6187 §3, names included. */
/* @__NO_SIDE_EFFECTS__ */
function hmacAlgorithm(
  plain: SignatureAlgorithm,
  hash: HashName,
  signatureName = plain.name,
  minBits = 0,
): HmacAlgorithm {
  const name = `hmac-${signatureName}`;
  return {
    name,
    keyType: name,
    signatureName,
    plain,
    hash,
    minBits,
    verify(key, data, signature, crypto) {
      if (key.type !== name || (key.bits ?? 0) < minBits) return false;
      const renamed = renameSignature(signature, signatureName, plain.name);
      return renamed !== undefined && plain.verify(key.plain, data, renamed, crypto);
    },
  };
}

/** In order of preference. They are not among the defaults, as they need a shared secret. */
export const hmacAlgorithms: readonly SignatureAlgorithm[] = [
  hmacAlgorithm(ecdsaSha2Nistp256, 'sha256'),
  hmacAlgorithm(ecdsaSha2Nistp384, 'sha384'),
  hmacAlgorithm(ecdsaSha2Nistp521, 'sha512'),
  hmacAlgorithm(rsaSha2_256, 'sha256', 'rsa2048-sha256', 2048),
];

/** Obsolete, as it signs with SHA-1. */
export const hmacSshRsa: SignatureAlgorithm = hmacAlgorithm(sshRsa, 'sha1', 'ssh-rsa', 2048);

/** Obsolete, as it signs with SHA-1 in a group of 160 bits. */
export const hmacSshDss: SignatureAlgorithm = hmacAlgorithm(sshDss, 'sha1');

export function isHmacAlgorithm(algorithm: unknown): algorithm is HmacAlgorithm {
  return [...hmacAlgorithms, hmacSshRsa, hmacSshDss].some((ours) => ours === algorithm);
}
