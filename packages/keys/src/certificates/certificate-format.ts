/** The layout of an OpenSSH certificate (draft-ietf-sshm-cert §2). Reading one says nothing about trusting it. */
import { Reader, rest, SshError, string, struct, text, toHex, uint32, uint64, Writer } from '@hawser/wire';
import { invalidKey } from '../key-types/key-type.ts';
import type { PublicKey } from '../public-key.ts';
import { certificateName, certifiedKey } from './certificate-types.ts';

/** By name. A flag has the value ''. A value that is not text is given in hexadecimal. */
export type CertificateOptions = Readonly<Record<string, string>>;

/** Only a claim, until `verifyCertificate` has passed it. Pass its text through `printable` to show it. */
export interface Certificate {
  readonly type: 'user' | 'host';
  /** For logs. */
  readonly keyId: string;
  readonly serial: bigint;
  /** The user names or host names that it is for. */
  readonly principals: readonly string[];
  /** The first second in which it is valid, counted from 1970. */
  readonly validAfter: bigint;
  /** The first second in which it is no longer valid. 2^64 - 1 is for ever. */
  readonly validBefore: bigint;
  readonly criticalOptions: CertificateOptions;
  readonly extensions: CertificateOptions;
  /** The key that is said to have signed it. */
  readonly authority: PublicKey;
  readonly signatureAlgorithm: string;
}

export const FOR_EVER = 0xffff_ffff_ffff_ffffn;

const USER_ROLE = 1;
const HOST_ROLE = 2;

/** As in OpenSSH. */
export const MAX_PRINCIPALS = 256;

/** §2.4: these hold a string even when it is empty. */
const TEXT_OPTIONS: readonly string[] = ['force-command', 'source-address'];

/** §2.1.1: what lies between the key's own fields and the signature. */
export const Claims = struct('certificate', {
  serial: uint64,
  role: uint32,
  keyId: string,
  principals: string,
  validAfter: uint64,
  validBefore: uint64,
  criticalOptions: string,
  extensions: string,
  reserved: string,
  authority: string,
});

const Named = struct('key or signature', { name: text, fields: rest });
const NestedText = struct('option value', { value: text });

export interface CertificateParts {
  readonly claims: Omit<Certificate, 'authority'>;
  readonly plainBlob: Uint8Array;
  readonly authorityBlob: Uint8Array;
  /** What the authority signed. */
  readonly signed: Uint8Array;
  readonly signature: Uint8Array;
}

/** Undefined unless `type` is that of a certificate. Throws INVALID_KEY if it is damaged. */
export function readCertificate(type: string, blob: Uint8Array): CertificateParts | undefined {
  const certified = certifiedKey(type);
  try {
    return certified && readParts(blob, certified.plainType, certified.fieldCount);
  } catch (error) {
    if (!(error instanceof SshError) || error.code !== 'MALFORMED') throw error;
    throw invalidKey('its certificate is cut short, runs on, or has a name that is not UTF-8');
  }
}

/** Everything that the authority signs. */
export function encodeUnsigned(
  key: PublicKey,
  nonce: Uint8Array,
  certificate: Omit<Certificate, 'signatureAlgorithm'>,
): Uint8Array {
  const principals = new Writer();
  for (const principal of certificate.principals) text.write(principals, principal);

  const writer = new Writer();
  text.write(writer, certificateName(key.type));
  writer.string(nonce).bytes(Named.decode(key.blob).fields);
  Claims.write(writer, {
    ...certificate,
    role: certificate.type === 'user' ? USER_ROLE : HOST_ROLE,
    keyId: new TextEncoder().encode(certificate.keyId),
    principals: principals.finish(),
    criticalOptions: encodeOptions(certificate.criticalOptions),
    extensions: encodeOptions(certificate.extensions),
    reserved: new Uint8Array(),
    authority: certificate.authority.blob,
  });
  return writer.finish();
}

function readParts(blob: Uint8Array, plainType: string, fieldCount: number): CertificateParts {
  const reader = new Reader(blob, 'certificate');
  reader.string(); // The type.
  reader.string(); // The nonce.
  const plain = new Writer();
  text.write(plain, plainType);
  for (let i = 0; i < fieldCount; i++) plain.string(reader.string());
  const fields = Claims.read(reader);
  const signed = blob.subarray(0, blob.length - reader.remaining);
  const signature = reader.string();
  reader.end();

  if (fields.role !== USER_ROLE && fields.role !== HOST_ROLE) {
    throw invalidKey('its certificate is for neither a user nor a host');
  }
  const claims = {
    type: fields.role === USER_ROLE ? 'user' : 'host',
    // It only informs, so it need not be UTF-8.
    keyId: new TextDecoder().decode(fields.keyId),
    serial: fields.serial,
    principals: readPrincipals(fields.principals),
    validAfter: fields.validAfter,
    validBefore: fields.validBefore,
    criticalOptions: readOptions(fields.criticalOptions, true),
    extensions: readOptions(fields.extensions, false),
    signatureAlgorithm: Named.decode(signature).name,
  } as const;
  return { claims, plainBlob: plain.finish(), authorityBlob: fields.authority, signed, signature };
}

function readPrincipals(bytes: Uint8Array): readonly string[] {
  const reader = new Reader(bytes, 'principals');
  const principals: string[] = [];
  while (reader.remaining > 0) {
    if (principals.length === MAX_PRINCIPALS) throw invalidKey(`it has more than ${MAX_PRINCIPALS} principals`);
    principals.push(text.read(reader));
  }
  return Object.freeze(principals);
}

/** §2.2. The order of the names is not checked, as it is not in OpenSSH. */
function readOptions(bytes: Uint8Array, critical: boolean): CertificateOptions {
  const reader = new Reader(bytes, 'certificate options');
  const options = new Map<string, string>();
  while (reader.remaining > 0) {
    const name = text.read(reader);
    const data = reader.string();
    const value = NestedText.tryDecode(data)?.value;
    if (critical && options.has(name)) throw invalidKey('its certificate has the same critical option twice');
    if (critical && value === undefined && TEXT_OPTIONS.includes(name)) throw invalidKey(`its ${name} is not text`);
    options.set(name, value ?? toHex(data));
  }
  return Object.freeze(Object.fromEntries(options));
}

function encodeOptions(options: CertificateOptions): Uint8Array {
  const writer = new Writer();
  for (const [name, value] of Object.entries(options).sort(([a], [b]) => (a < b ? -1 : 1))) {
    text.write(writer, name);
    writer.string(value === '' && !TEXT_OPTIONS.includes(name) ? new Uint8Array() : NestedText.encode({ value }));
  }
  return writer.finish();
}
