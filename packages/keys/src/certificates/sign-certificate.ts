/** Issuing an OpenSSH certificate. */
import { defaultProvider } from '@hawser/crypto';
import { SshError, Writer } from '@hawser/wire';
import type { Signer } from '../private-key.ts';
import { PublicKey } from '../public-key.ts';
import { authorityAlgorithms } from '../signature-algorithms.ts';
import { encodeUnsigned, FOR_EVER, MAX_PRINCIPALS, type CertificateOptions } from './certificate-format.ts';
import { canBeCertified } from './certificate-types.ts';
import { sourceAddresses } from './certificate-restrictions.ts';

export interface CertificateRequest {
  /** The key to certify. The certificate keeps its comment. */
  readonly key: PublicKey;
  readonly type: 'user' | 'host';
  readonly keyId: string;
  /** `verifyCertificate` takes an empty list to mean nobody, but some other programs take it to mean everybody. */
  readonly principals: readonly string[];
  /** A bigint counts seconds from 1970. Default: always. */
  readonly validAfter?: Date | bigint | undefined;
  /** Default: for ever. */
  readonly validBefore?: Date | bigint | undefined;
  /** Default 0. */
  readonly serial?: bigint | number | undefined;
  readonly criticalOptions?: CertificateOptions | undefined;
  /** Default: for a user, the five permit-* flags that ssh-keygen gives. */
  readonly extensions?: CertificateOptions | undefined;
}

const NONCE_LENGTH = 32;

const USER_EXTENSIONS: CertificateOptions = {
  'permit-X11-forwarding': '',
  'permit-agent-forwarding': '',
  'permit-port-forwarding': '',
  'permit-pty': '',
  'permit-user-rc': '',
};

/** An RSA authority signs with SHA-512. */
export async function signCertificate(authority: Signer, request: CertificateRequest): Promise<PublicKey> {
  const algorithm = authorityAlgorithms.find(({ keyType }) => keyType === authority.publicKey.type);
  if (!algorithm) {
    throw mistake(`A key of type ${authority.publicKey.type} cannot be a CA. Use a plain Ed25519, ECDSA or RSA key.`);
  }
  checkSubject(request);
  const { key, type, keyId, principals, criticalOptions = {} } = request;
  const { extensions = type === 'user' ? USER_EXTENSIONS : {} } = request;
  checkOptions('criticalOptions', criticalOptions);
  checkOptions('extensions', extensions);
  sourceAddresses(criticalOptions, (problem) => mistake(`The certificate ${problem}.`));
  const validAfter = seconds('validAfter', request.validAfter ?? 0n);
  const validBefore = seconds('validBefore', request.validBefore ?? FOR_EVER);
  if (validBefore <= validAfter) throw mistake('The certificate would never be valid: it ends before it starts.');

  const unsigned = encodeUnsigned(key.plain, defaultProvider.random(NONCE_LENGTH), {
    type,
    keyId,
    serial: serialNumber(request.serial ?? 0n),
    principals,
    validAfter,
    validBefore,
    criticalOptions,
    extensions,
    authority: authority.publicKey,
  });
  const signature = await authority.sign(unsigned, algorithm);
  // An agent may answer with SHA-1, or a KMS with another key. Better to learn that now than at a login.
  if (!algorithm.verify(authority.publicKey, unsigned, signature, defaultProvider)) {
    throw mistake(`The CA's signer did not return a valid ${algorithm.name} signature.`);
  }
  return PublicKey.fromBlob(new Writer().bytes(unsigned).string(signature).finish(), key.comment);
}

function checkSubject({
  key,
  type,
  keyId,
  principals,
}: Record<'key' | 'type' | 'keyId' | 'principals', unknown>): void {
  if (!(key instanceof PublicKey)) throw mistake('key must be a PublicKey. Use parsePublicKey, or its .publicKey.');
  if (!canBeCertified(key.plain.type)) throw mistake(`There are no certificates for keys of type ${key.type}.`);
  if (type !== 'user' && type !== 'host') throw mistake("A certificate's type is 'user' or 'host'.");
  if (typeof keyId !== 'string') throw mistake('keyId must be a string. It names the certificate in logs.');
  const isName = (name: unknown) => typeof name === 'string' && name !== '';
  if (!Array.isArray(principals) || principals.length > MAX_PRINCIPALS || !principals.every(isName)) {
    throw mistake(`principals must be a list of up to ${MAX_PRINCIPALS} names.`);
  }
}

/** A Map or a list would lose its entries, and with them a restriction. */
function checkOptions(name: string, options: unknown): void {
  const isRecord = typeof options === 'object' && options !== null && !(Symbol.iterator in options);
  if (!isRecord || !Object.values(options).every((value) => typeof value === 'string')) {
    throw mistake(`${name} must be an object whose values are strings, with '' for a flag.`);
  }
}

/** A number is refused: milliseconds taken for seconds would make a certificate that never expires. */
function seconds(name: string, time: unknown): bigint {
  const value = time instanceof Date && time.getTime() >= 0 ? BigInt(Math.floor(time.getTime() / 1000)) : time;
  if (isUint64(value)) return value;
  throw mistake(`${name} must be a Date from 1970 on, or a bigint of seconds since then.`);
}

function serialNumber(serial: bigint | number): bigint {
  const value = Number.isSafeInteger(serial) ? BigInt(serial) : serial;
  if (isUint64(value)) return value;
  throw mistake('serial must be a whole number from 0 to 2^64 - 1.');
}

function isUint64(value: unknown): value is bigint {
  return typeof value === 'bigint' && BigInt.asUintN(64, value) === value;
}

function mistake(message: string): SshError {
  return new SshError('INVALID_ARGUMENT', message);
}
