/** -s */
import { signCertificate } from '@hawser/keys';
import { Failure, UsageError } from '../failure.ts';
import { log } from '../log.ts';
import type { Arguments } from './arguments.ts';
import { certificateOptions } from './certificate-options.ts';
import { loadPrivateKey, loadPublicKey } from './key-files.ts';
import { refuseToLoseKey, savePublicKey } from './save-file.ts';
import { ALWAYS_VALID, describeValidity, parseValidity } from './validity.ts';

export async function signCertificates(args: Arguments): Promise<number> {
  if (args.files.length === 0) throw new UsageError('Name the public keys to certify, after the flags.');
  const late = args.files.find((file) => file.startsWith('-'));
  if (late !== undefined) throw new UsageError(`Put ${late} before the files.`);
  const claims = claimsOf(args);
  const serials = serialsOf(args);
  const { key: authority } = await loadPrivateKey(args.value('s') ?? '', args);
  // With -s, ssh-keygen's -t picks among the signatures of an RSA authority, and we make only the best.
  args.choice('t', [authority.publicKey.type.replace('ssh-rsa', 'rsa-sha2-512')]);

  for (const [index, file] of args.files.entries()) {
    const key = await loadPublicKey(file, args);
    if (key.certificate) throw new Failure(`${file} is a certificate already. Name the plain public key.`);
    const serial = serials.first + serials.step * BigInt(index);
    const path = `${file.replace(/\.pub$/, '')}-cert.pub`;
    refuseToLoseKey(path);
    savePublicKey(path, (await signCertificate(authority, { ...claims, key, serial })).toString());
    if (args.has('q')) continue;
    const { type, keyId, principals } = claims;
    const whom = principals.length > 0 ? ` for ${principals.join(',')}` : '';
    log(
      `Signed ${type} key ${path}: id "${keyId}" serial ${serial.toString()}${whom} valid ${describeValidity(claims)}`,
    );
  }
  return 0;
}

function claimsOf(args: Arguments) {
  const keyId = args.value('I');
  if (keyId === undefined) throw new Failure('Give the certificate a name for the logs with -I.');
  const principals = args.value('n')?.split(',') ?? [];
  // An unset variable in a script must not make a certificate that OpenSSH takes for everybody's.
  if (principals.includes('')) throw new Failure('The list after -n has an empty name in it.');
  const type = args.has('h') ? 'host' : 'user';
  const interval = args.value('V');
  const validity = interval === undefined ? ALWAYS_VALID : parseValidity(interval, BigInt(Date.now()) / 1000n);
  return { type, keyId, principals, ...validity, ...certificateOptions(type, args.all('O')) } as const;
}

function serialsOf(args: Arguments): { first: bigint; step: bigint } {
  const text = args.value('z') ?? '0';
  if (!/^\+?\d+$/.test(text)) throw new Failure(`The flag -z takes a serial number, not "${text}".`);
  return { first: BigInt(text), step: text.startsWith('+') ? 1n : 0n };
}
