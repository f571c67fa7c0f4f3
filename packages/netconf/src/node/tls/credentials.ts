/** Our own certificate and key, and whom we trust, as either side gives them. All are checked before any connection. */
import { constants, createPrivateKey, KeyObject, X509Certificate } from 'node:crypto';
import { createSecureContext, type SecureContextOptions } from 'node:tls';
import { decodeTextFile, type X509Certificates } from '@hawser/keys';
import { numberOption, printable, SshError } from '@hawser/wire';
import { readFingerprint, type Fingerprint } from './fingerprint.ts';

/** RFC 7589 §2 */
export const TLS_PORT = 6513;

export interface TlsOptions {
  /** Ours, and after it any intermediate CAs: the contents of files, in PEM or DER. */
  readonly certificate: X509Certificates;
  /** PEM, or PKCS#8 in DER. */
  readonly privateKey: string | Uint8Array | KeyObject;
  readonly passphrase?: string;
  /** The CAs that may vouch for the peer. The system's are never used. This or `fingerprints` is required. */
  readonly anchors?: X509Certificates;
  /** Certificates of peers that are trusted as they are, whatever their issuer, dates and names. Only true accepts. */
  readonly fingerprints?: readonly string[] | ((certificate: X509Certificate) => boolean);
  /** Default 'TLSv1.2'. */
  readonly minVersion?: 'TLSv1.2' | 'TLSv1.3';
  /** For dialling, the handshake and your own verdict on the peer. Default 30 seconds. */
  readonly handshakeTimeout?: number;
}

export const TLS_OPTIONS = [
  'certificate',
  'privateKey',
  'passphrase',
  'anchors',
  'fingerprints',
  'minVersion',
  'handshakeTimeout',
] as const;

export interface Credentials {
  readonly context: SecureContextOptions;
  readonly anchors: readonly X509Certificate[];
  readonly pins: readonly Fingerprint[];
  readonly timeout: number;
}

const BEGIN = '-----BEGIN CERTIFICATE-----';
const DER_SEQUENCE = 0x30;
/** OpenSSL's trust settings for "any purpose". Without them it ends a path only at a self-signed certificate. */
const TRUSTED = Uint8Array.of(0x30, 8, 0x30, 6, 0x06, 4, 0x55, 0x1d, 0x25, 0);

export function readCredentials(options: TlsOptions): Credentials {
  const anchors = readCertificates('anchors', options.anchors ?? []);
  const { fingerprints = [], minVersion = 'TLSv1.2' } = options;
  const pins: Fingerprint[] =
    typeof fingerprints === 'function'
      ? [(certificate) => (fingerprints(certificate) as unknown) === true]
      : [fingerprints].flat().map(readFingerprint);
  if (!['TLSv1.2', 'TLSv1.3'].includes(minVersion))
    throw new SshError('INVALID_ARGUMENT', "The option minVersion must be 'TLSv1.2' or 'TLSv1.3'.");
  if (anchors.length + pins.length === 0)
    throw new SshError('INVALID_ARGUMENT', 'Say whom to trust, with the option anchors or fingerprints.');
  const chain = readCertificates('certificate', options.certificate);
  const key = readKey(options);
  if (!chain[0]?.checkPrivateKey(key))
    throw new SshError('INVALID_KEY', 'The option certificate must start with the certificate of privateKey.');

  const context: SecureContextOptions = {
    cert: chain.join(''),
    key: key.export({ type: 'pkcs8', format: 'pem' }),
    ca: anchors.map(asAnchor),
    minVersion,
    // A resumed session shows no chain, and a renegotiated one could show another certificate.
    secureOptions: constants.SSL_OP_NO_TICKET | constants.SSL_OP_NO_RENEGOTIATION,
  };
  try {
    createSecureContext(context);
  } catch (cause) {
    const problem = printable((cause as Error).message);
    throw new SshError('UNSUPPORTED_KEY', `TLS cannot use this certificate and key: ${problem}.`, { cause });
  }
  return { context, anchors, pins, timeout: numberOption('handshakeTimeout', options.handshakeTimeout, 30_000) };
}

function asAnchor(certificate: X509Certificate): string {
  if (!certificate.ca || certificate.checkIssued(certificate)) return certificate.toString();
  const body = Buffer.concat([certificate.raw, TRUSTED])
    .toString('base64')
    .replace(/.{64}(?=.)/g, '$&\n');
  return `-----BEGIN TRUSTED CERTIFICATE-----\n${body}\n-----END TRUSTED CERTIFICATE-----\n`;
}

function readCertificates(option: string, files: X509Certificates): X509Certificate[] {
  try {
    return [files].flat().flatMap((file) => {
      if (isDer(file)) return new X509Certificate(file);
      const [, ...blocks] = decodeTextFile(file).split(BEGIN);
      if (blocks.length === 0) throw new Error('There is no CERTIFICATE block.');
      return blocks.map((block) => new X509Certificate(BEGIN + block));
    });
  } catch (cause) {
    const message = `The option ${option} must be the contents of X.509 certificates, in PEM or DER, and not a path.`;
    throw new SshError('INVALID_ARGUMENT', message, { cause });
  }
}

function readKey({ privateKey, passphrase }: TlsOptions): KeyObject {
  if (privateKey instanceof KeyObject && privateKey.type === 'private') return privateKey;
  let text = '';
  try {
    const file = privateKey as string | Uint8Array;
    if (isDer(file)) return createPrivateKey({ key: Buffer.from(file), format: 'der', type: 'pkcs8', passphrase });
    text = decodeTextFile(file);
    return createPrivateKey({ key: text, passphrase: passphrase ?? '' });
  } catch {
    // Node's own error may quote what it was given.
    if (!/-----BEGIN ENCRYPTED|Proc-Type: 4,ENCRYPTED/.test(text))
      throw new SshError('INVALID_KEY', 'The option privateKey must be the contents of a key in PEM, and not a path.');
    if (passphrase === undefined)
      throw new SshError('PASSPHRASE_REQUIRED', 'The private key is encrypted. Pass its passphrase.');
    throw new SshError('WRONG_PASSPHRASE', 'The passphrase does not open the private key.');
  }
}

function isDer(file: string | Uint8Array): file is Uint8Array {
  return file instanceof Uint8Array && file[0] === DER_SEQUENCE && !Buffer.from(file).includes('-----BEGIN');
}
