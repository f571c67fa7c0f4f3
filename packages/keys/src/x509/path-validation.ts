/** RFC 5280 §6.1, without revocation or policies, and with the usages of RFC 6187 §2.2. */
import { equalBytes } from '@hawser/wire';
import { rejected, showName, type Certificate } from './certificate.ts';
import { sameName } from './distinguished-name.ts';
import { checkSignature, checkStrength } from './issuer-signature.ts';
import { checkNameConstraints } from './name-constraints.ts';
import { subjectKey } from './subject-key.ts';

export interface Use {
  readonly purpose: 'host' | 'user';
  /** In milliseconds since 1970. */
  readonly now: number;
}

/** RFC 6187 §2.2.2 */
const PURPOSES = {
  user: { id: '1.3.6.1.5.5.7.3.21', name: 'secureShellClient' },
  host: { id: '1.3.6.1.5.5.7.3.22', name: 'secureShellServer' },
} as const;
const ANY_PURPOSE = '2.5.29.37.0';

/** Throws unless `issuers`, or the first few of them, lead from `leaf` to an anchor. */
export async function validateChain(
  leaf: Certificate,
  issuers: readonly Certificate[],
  anchors: readonly Certificate[],
  use: Use,
): Promise<void> {
  checkAlone(leaf, use);
  if (!leaf.signsData) throw rejected(leaf, 'has a key usage without digitalSignature');
  const key = subjectKey(leaf.keyInfo);
  if (key) checkStrength(leaf, key);
  if (anchors.some(({ signed }) => equalBytes(signed, leaf.signed))) return;

  // A CA that was renewed or given a new key has several anchors of one name, and any of them may be the good one.
  const failures: unknown[] = [];
  const path: Certificate[] = [];
  let top = leaf;
  for (const certificate of [leaf, ...issuers]) {
    if (path.length > 0 && !sameName(top.issuer, certificate.subject)) {
      const next = showName(certificate.subject);
      failures.push(rejected(top, `was issued by ${showName(top.issuer)}, but the next in the chain is ${next}`));
      break;
    }
    top = certificate;
    path.unshift(certificate);
    for (const anchor of anchors.filter(({ subject }) => sameName(subject, certificate.issuer))) {
      try {
        await validatePath(anchor, path, use);
        return;
      } catch (failure) {
        failures.push(failure);
      }
    }
  }
  failures.push(rejected(top, `was issued by ${showName(top.issuer)}, which is not a trust anchor`));
  throw failures[0];
}

/** `path` runs down to the leaf. In that direction no key is used before somebody has vouched for it. */
async function validatePath(anchor: Certificate, path: readonly Certificate[], use: Use): Promise<void> {
  const authorities: Certificate[] = [];
  let issuer = anchor;
  for (const certificate of path) {
    await checkSignature(certificate, issuer);
    checkAlone(issuer, use);
    if (!issuer.isCa) throw rejected(issuer, 'signed another, but its basic constraints do not make it a CA');
    if (!issuer.signsCertificates) throw rejected(issuer, 'signed another, but has a key usage without keyCertSign');
    authorities.push(issuer);
    if (certificate === path.at(-1) || !isSelfIssued(certificate)) {
      for (const authority of authorities) checkNameConstraints(certificate, authority);
    }
    issuer = certificate;
  }
  for (const [index, authority] of authorities.entries()) {
    const below = authorities.slice(index + 1).filter((each) => !isSelfIssued(each)).length;
    if (below > authority.pathLength) {
      throw rejected(authority, `has a path length of ${authority.pathLength}, but the chain below it needs ${below}`);
    }
  }
}

/** What is asked of the leaf, of each CA and of the anchor. */
function checkAlone(certificate: Certificate, { purpose, now }: Use): void {
  const { notBefore, notAfter, purposes, unsupported } = certificate;
  if (now < notBefore.getTime()) throw rejected(certificate, `is not valid until ${notBefore.toISOString()}`);
  // The last second is included, all of it.
  if (now >= notAfter.getTime() + 1000) throw rejected(certificate, `expired at ${notAfter.toISOString()}`);
  if (unsupported !== undefined) throw rejected(certificate, `has the unsupported critical extension ${unsupported}`);
  const { id, name } = PURPOSES[purpose];
  if (purposes && !purposes.includes(id) && !purposes.includes(ANY_PURPOSE)) {
    throw rejected(certificate, `has an extended key usage without ${name}`);
  }
}

/** A CA's certificate for a new key of its own, which is not a step further from the anchor (RFC 5280 §6.1). */
function isSelfIssued({ subject, issuer }: Certificate): boolean {
  return sameName(subject, issuer);
}
