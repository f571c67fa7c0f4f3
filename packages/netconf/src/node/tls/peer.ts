/** Certificate validation (RFC 7589 §5) and the server's identity (§6). */
import { X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import type { DetailedPeerCertificate, TLSSocket } from 'node:tls';
import { domainToASCII } from 'node:url';
import { printable, SshError } from '@hawser/wire';
import type { Credentials } from './credentials.ts';

/** A peer that has passed validation and has proved that it holds the key. */
export interface TlsPeer {
  readonly certificate: X509Certificate;
  /** Those of your anchors that vouch for it, the nearest first. Empty if it passed by its fingerprint alone. */
  readonly anchors: readonly X509Certificate[];
}

type Role = 'client' | 'server';

const MAX_PATH = 16;
const UNTRUSTED = 'does not lead to any of the anchors, and is not among the fingerprints';
const PROBLEMS: Readonly<Record<string, string>> = {
  CERT_HAS_EXPIRED: 'has expired, or one of its CAs has',
  CERT_NOT_YET_VALID: 'is not valid yet, or one of its CAs is not',
  INVALID_PURPOSE: 'has a key usage that does not allow this role in TLS',
  DEPTH_ZERO_SELF_SIGNED_CERT: UNTRUSTED,
  SELF_SIGNED_CERT_IN_CHAIN: UNTRUSTED,
  UNABLE_TO_GET_ISSUER_CERT: UNTRUSTED,
  UNABLE_TO_GET_ISSUER_CERT_LOCALLY: UNTRUSTED,
  UNABLE_TO_VERIFY_LEAF_SIGNATURE: UNTRUSTED,
};

/** `role` is the peer's. OpenSSL has validated the path; the verdict is ours, since a pinned certificate needs none. */
export function verifyPeer(socket: TLSSocket, role: Role, { anchors, pins }: Credentials): TlsPeer {
  const [certificate, ...issuers] = presentedBy(socket);
  if (!certificate) throw new SshError('CERTIFICATE_REJECTED', `The ${role} sent no certificate.`);
  const peer = { certificate, anchors: socket.authorized ? anchorsOver(certificate, issuers, anchors) : [] };
  if (peer.anchors.length > 0 || pins.some((matches) => matches(certificate))) return peer;
  const code = String(socket.authorizationError);
  const problem = socket.authorized ? UNTRUSTED : `${PROBLEMS[code] ?? 'is not valid'} (${printable(code)})`;
  throw rejected(role, certificate, problem);
}

/** RFC 6125 §6.4. As elsewhere in Hawser, the subject's common name does not count. */
export function checkServerName(certificate: X509Certificate, name: string): void {
  const address = name.replace(/%.*/, '');
  const domain = domainToASCII(name).replace(/\.$/, '');
  // To OpenSSL, a leading dot would stand for every subdomain.
  const isDomain = /^[\w-]+(\.[\w-]+)*$/.test(domain) && !isIP(domain);
  const match = isIP(address)
    ? certificate.checkIP(address)
    : isDomain && certificate.checkHost(domain, { subject: 'never', partialWildcards: false });
  if (match) return;
  const names = printable(certificate.subjectAltName ?? 'no name');
  throw rejected('server', certificate, `is not for "${printable(name)}": its subjectAltName has ${names}`);
}

export function rejected(role: Role, certificate: X509Certificate, problem: string): SshError {
  // Node has no subject for a certificate that is named by its subjectAltName alone.
  const subject = printable((certificate.subject as string | undefined)?.replaceAll('\n', ', ') ?? '');
  const message = `The ${role}'s certificate "${subject}" ${problem}. Its fingerprint is ${certificate.fingerprint256}.`;
  return new SshError('CERTIFICATE_REJECTED', message);
}

function presentedBy(socket: TLSSocket): X509Certificate[] {
  const chain: X509Certificate[] = [];
  let link = socket.getPeerCertificate(true) as Partial<DetailedPeerCertificate> | null | undefined;
  while (link?.raw && chain.length < MAX_PATH) {
    chain.push(new X509Certificate(link.raw));
    link = link.issuerCertificate === link ? undefined : link.issuerCertificate;
  }
  return chain;
}

/**
 * Node links a chain by names alone, so a peer could have any CA appear in it. This follows the signatures, and tries
 * the anchors first, as OpenSSL does.
 */
function anchorsOver(
  leaf: X509Certificate,
  issuers: readonly X509Certificate[],
  anchors: readonly X509Certificate[],
): X509Certificate[] {
  const candidates = [...anchors, ...issuers.filter(({ ca }) => ca)].filter(isCurrent);
  const path: X509Certificate[] = [];
  const issuerOf = (subject: X509Certificate) =>
    candidates.find((each) => !path.includes(each) && subject.checkIssued(each) && subject.verify(each.publicKey));
  for (let next = issuerOf(leaf); next; next = issuerOf(next)) path.push(next);
  const found = path.filter((each) => anchors.includes(each));
  return found.length > 0 ? found : anchors.filter(({ raw }) => raw.equals(leaf.raw));
}

function isCurrent({ validFrom, validTo }: X509Certificate): boolean {
  return Date.parse(validFrom) <= Date.now() && Date.now() < Date.parse(validTo) + 1000;
}
