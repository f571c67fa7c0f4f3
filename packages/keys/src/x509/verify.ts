/** Whether to trust an X.509 host or user key (RFC 6187 §2.1 and §4). */
import { optionGroup, printable, SshError } from '@hawser/wire';
import { PublicKey } from '../public-key.ts';
import { readCertificateFiles, type X509Certificates } from './certificate-files.ts';
import { readCertificate, rejected, type Certificate } from './certificate.ts';
import type { X509Name } from './distinguished-name.ts';
import { formatAddress, namesHost } from './host-identity.ts';
import { leafKeyType, readCertificates } from './key-blob.ts';
import { validateChain, type Use } from './path-validation.ts';

export interface VerifyX509Options {
  /** The CAs to trust. A leaf that is itself among them is trusted too. */
  readonly anchors: X509Certificates;
  readonly purpose: 'host' | 'user';
  /**
   * A host's name or address, or a user's common name or e-mail address. Without it, everybody whom the anchors vouch
   * for passes, and the caller must judge the result.
   */
  readonly name?: string | undefined;
  /** A number is in milliseconds since 1970. */
  readonly now?: Date | number | undefined;
}

/** Whom a verified chain names. */
export interface X509Identity {
  readonly subject: X509Name;
  readonly issuer: X509Name;
  /** These three are the subject's alternative names. */
  readonly dnsNames: readonly string[];
  readonly ipAddresses: readonly string[];
  readonly emailAddresses: readonly string[];
  readonly notAfter: Date;
}

/** Throws CERTIFICATE_REJECTED, with the cause in its message, unless the chain holds. Revocation is not checked. */
export async function verifyX509(key: PublicKey, options: VerifyX509Options): Promise<X509Identity> {
  const given = optionGroup('options', options, ['anchors', 'purpose', 'name', 'now']);
  const { purpose, name } = given;
  const now = given.now instanceof Date ? given.now.getTime() : (given.now ?? Date.now());
  if (purpose !== 'host' && purpose !== 'user') throw badOption('purpose', "'host' or 'user'");
  if (name !== undefined && typeof name !== 'string') throw badOption('name', 'a string');
  if (!Number.isFinite(now)) throw badOption('now', 'a Date, or milliseconds since 1970');
  return verify(key, readAnchors(given.anchors), { purpose, now }, name);
}

/** For `trustHost`: trusts a server whose chain leads to an anchor and names the host that was asked for. */
export function trustX509(options: {
  readonly anchors: X509Certificates;
}): (offered: { readonly key: PublicKey; readonly host: string | undefined }) => Promise<true> {
  const anchors = readAnchors(optionGroup('options', options, ['anchors']).anchors);
  return async ({ key, host }) => {
    if (typeof host !== 'string') {
      throw new SshError('INVALID_ARGUMENT', "To check the name in a server's X.509 certificate, pass host too.");
    }
    await verify(key, anchors, { purpose: 'host', now: Date.now() }, host);
    return true;
  };
}

async function verify(
  key: PublicKey,
  anchors: Certificate[],
  use: Use,
  name: string | undefined,
): Promise<X509Identity> {
  if (!(key instanceof PublicKey)) throw new SshError('INVALID_ARGUMENT', 'The key to verify must be a PublicKey.');
  try {
    const [leaf, ...issuers] =
      leafKeyType(key.type) === undefined ? [] : readCertificates(key.blob).map(readCertificate);
    if (!leaf) {
      const message =
        `The ${key.type} key ${key.fingerprint()} has no X.509 certificate. ` +
        `To ask for one, set algorithms.${use.purpose}Key to x509Algorithms.`;
      throw new SshError('CERTIFICATE_REJECTED', message);
    }
    await validateChain(leaf, issuers, anchors, use);
    const identity = identityOf(leaf);
    if (name !== undefined) checkName(leaf, identity, use, name);
    return identity;
  } catch (cause) {
    if (cause instanceof SshError && cause.code === 'CERTIFICATE_REJECTED') throw cause;
    throw new SshError('CERTIFICATE_REJECTED', `The X.509 chain cannot be checked. ${messageOf(cause)}`, { cause });
  }
}

function identityOf({ subject, issuer, altNames, notAfter }: Certificate): X509Identity {
  return {
    subject: subject.fields,
    issuer: issuer.fields,
    dnsNames: altNames.dns,
    ipAddresses: altNames.ip.map(formatAddress),
    emailAddresses: altNames.email,
    notAfter,
  };
}

function checkName(leaf: Certificate, identity: X509Identity, { purpose }: Use, name: string): void {
  const { subject, dnsNames, ipAddresses, emailAddresses } = identity;
  if (purpose === 'user') {
    // An address in the common name would escape the e-mail constraints of its issuer.
    if (name.includes('@') ? emailAddresses.includes(name) : name === subject.commonName) return;
    throw rejected(leaf, `is not for the user "${printable(name)}"`);
  }
  if (namesHost(leaf.altNames, name)) return;
  const names = printable([...dnsNames, ...ipAddresses].join(', ')) || 'no host';
  throw rejected(leaf, `is not for the host "${printable(name)}": its subjectAltName has ${names}`);
}

function readAnchors(files: X509Certificates | undefined): Certificate[] {
  let anchors: Certificate[];
  try {
    anchors = readCertificateFiles(files ?? []).map(readCertificate);
  } catch (cause) {
    throw new SshError('INVALID_ARGUMENT', `The option anchors cannot be read. ${messageOf(cause)}`, { cause });
  }
  if (anchors.length === 0) throw badOption('anchors', 'one or more certificates');
  return anchors;
}

function badOption(name: string, expected: string): SshError {
  return new SshError('INVALID_ARGUMENT', `The option ${name} must be ${expected}.`);
}

function messageOf(thrown: unknown): string {
  return thrown instanceof Error ? thrown.message : String(thrown);
}
