/** Whether to accept an OpenSSH certificate (draft-ietf-sshm-cert §3.1). */
import { defaultProvider } from '@hawser/crypto';
import { printable, SshError } from '@hawser/wire';
import { PublicKey } from '../public-key.ts';
import { authorityAlgorithms } from '../signature-algorithms.ts';
import { foldCase } from '../trust/host-names.ts';
import type { KeyRestrictions } from '../trust/restrictions.ts';
import { readCertificate, type Certificate } from './certificate-format.ts';
import { certificateRestrictions } from './certificate-restrictions.ts';
import { epochSeconds, formatSeconds } from './validity.ts';

export interface CertificatePolicy {
  /** The CAs that are trusted. */
  readonly authorities: readonly PublicKey[];
  readonly type: 'user' | 'host';
  /** The user name or host name that the certificate must list. Of several, one will do. */
  readonly principal: string | readonly string[];
  /** A number counts milliseconds, as `Date.now()` does. Default: the present. */
  readonly now?: Date | number | undefined;
  /** A function is asked about the certificate, its plain key and its CA. A listed certificate revokes its key. */
  readonly revoked?: readonly PublicKey[] | ((key: PublicKey) => boolean) | undefined;
}

const SHA1_ALGORITHMS: readonly string[] = ['ssh-rsa', 'ssh-dss'];

/**
 * Throws CERTIFICATE_REJECTED, with the cause, unless the certificate holds. The restrictions that it returns are
 * still to be enforced, the source address among them: a login handler returns them as `{ restrictions }`.
 */
export function verifyCertificate(key: PublicKey, policy: CertificatePolicy): KeyRestrictions {
  checkArguments(key, policy);
  const now = epochSeconds(policy.now);
  const { certificate } = key;
  if (!certificate) {
    throw new SshError('CERTIFICATE_REJECTED', `The ${key.type} key ${key.fingerprint()} is not a certificate.`);
  }
  const name = printable(certificate.keyId, { maxLength: 80 });
  const refuse = (problem: string) => new SshError('CERTIFICATE_REJECTED', `The certificate "${name}" ${problem}.`);

  const problem =
    authorityProblem(certificate.authority, policy) ??
    signatureProblem(key, certificate) ??
    (isRevoked(policy, key) || isRevoked(policy, key.plain) ? 'is revoked, or its key is' : undefined) ??
    subjectProblem(certificate, policy) ??
    validityProblem(certificate, now);
  if (problem !== undefined) throw refuse(problem);
  return certificateRestrictions(certificate, refuse);
}

function checkArguments(key: unknown, policy: Partial<Record<keyof CertificatePolicy, unknown>>): void {
  const { authorities, type, principal, revoked = [] } = policy;
  const areKeys = (keys: unknown) => Array.isArray(keys) && keys.every((each) => each instanceof PublicKey);
  const need = (holds: boolean, what: string) => {
    if (!holds) throw new SshError('INVALID_ARGUMENT', `verifyCertificate needs ${what}.`);
  };
  need(key instanceof PublicKey, 'a PublicKey to verify');
  need(areKeys(authorities), 'authorities: a list of PublicKeys');
  need(type === 'user' || type === 'host', "type: 'user' or 'host'");
  need(
    [principal].flat().every((each) => typeof each === 'string'),
    'principal: the name of the user or host',
  );
  need(typeof revoked === 'function' || areKeys(revoked), 'revoked to be a list of PublicKeys or a function');
}

function isRevoked({ revoked = [] }: CertificatePolicy, key: PublicKey): boolean {
  // Plain keys are compared, because an ECDSA signature can be altered, and with it the bytes of a certificate.
  return typeof revoked === 'function' ? revoked(key) : revoked.some((each) => each.plain.equals(key.plain));
}

function authorityProblem(authority: PublicKey, policy: CertificatePolicy): string | undefined {
  if (authority.plain !== authority) return 'names a CA that is itself a certificate';
  if (isRevoked(policy, authority)) return `comes from the CA ${authority.fingerprint()}, which is revoked`;
  if (policy.authorities.some((trusted) => trusted.equals(authority))) return undefined;
  return `comes from the CA ${authority.fingerprint()}, which is not trusted`;
}

function signatureProblem(key: PublicKey, { authority, signatureAlgorithm }: Certificate): string | undefined {
  if (SHA1_ALGORITHMS.includes(signatureAlgorithm)) {
    return `has a SHA-1 signature (${signatureAlgorithm}), which can be forged. Have it signed anew, with SHA-2`;
  }
  const algorithm = authorityAlgorithms.find(({ name }) => name === signatureAlgorithm);
  if (!algorithm) return `has a signature of the unknown kind "${printable(signatureAlgorithm, { maxLength: 64 })}"`;
  const parts = readCertificate(key.type, key.blob);
  if (parts && algorithm.verify(authority, parts.signed, parts.signature, defaultProvider)) return undefined;
  return 'has a signature that its CA did not make';
}

function subjectProblem({ type, principals }: Certificate, policy: CertificatePolicy): string | undefined {
  if (type !== policy.type) return `is of the wrong type: it is for a ${type}, not a ${policy.type}`;
  if (principals.length === 0) return 'lists no principals, so it is valid for nobody. Have it signed anew, with names';
  const fold = type === 'host' ? foldCase : (name: string) => name;
  const wanted = [policy.principal].flat().map(fold);
  if (principals.some((principal) => wanted.includes(fold(principal)))) return undefined;
  return `is not for "${printable(wanted.join(', '))}". Its principals are ${printable(principals.join(', '))}`;
}

function validityProblem({ validAfter, validBefore }: Certificate, now: bigint): string | undefined {
  if (now < validAfter) return `is not valid until ${formatSeconds(validAfter)}`;
  return now < validBefore ? undefined : `expired at ${formatSeconds(validBefore)}`;
}
