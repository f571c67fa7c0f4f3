import type { CryptoProvider } from '@hawser/crypto';
import { parsePublicKey, withCertificate, type PublicKey, type Signer } from '@hawser/keys';
import { SshError } from '@hawser/wire';
import { Failure } from '../failure.ts';
import { loadPrivateKey } from './private-key-file.ts';
import { readOptionalFile } from './user-file.ts';

export const CERTIFICATE_SUFFIX = '-cert.pub';

type Role = 'host' | 'user';

/** Undefined only if there is no such file. */
export function readCertificate(path: string, role: Role): PublicKey | undefined {
  const file = readOptionalFile(path, 'the certificate');
  if (!file) return undefined;
  let key: PublicKey;
  try {
    key = parsePublicKey(file.bytes);
  } catch (error) {
    throw error instanceof SshError ? unusable(path, error.message) : error;
  }
  if (!key.certificate) throw unusable(path, "It is a plain key. 'hawser keygen -s' makes a certificate for one.");
  if (key.certificate.type === role) return key;
  const remedy = `Sign the key again, ${role === 'host' ? 'with' : 'without'} -h.`;
  throw unusable(path, `It is not a ${role} certificate. ${remedy}`);
}

/** Each key, after the certificate that lies beside it, if one does. Passphrases are asked for one at a time. */
export async function loadCertifiedKeys(
  paths: readonly string[],
  role: Role,
  crypto: CryptoProvider,
): Promise<Signer[]> {
  const signers: Signer[] = [];
  for (const path of paths) {
    const key = await loadPrivateKey(path, role === 'host' ? 'the host key' : 'the identity', crypto);
    signers.push(...[certifiedBeside(path, key, role) ?? [], key].flat());
  }
  return signers;
}

/** The key that was read from `path`, as the certificate that lies beside it, if one does. */
export function certifiedBeside(path: string, key: Signer, role: Role): Signer | undefined {
  const certificate = readCertificate(path + CERTIFICATE_SUFFIX, role);
  if (certificate && !certificate.plain.equals(key.publicKey)) {
    throw unusable(path + CERTIFICATE_SUFFIX, `It is for another key than ${path}. Renew it or remove it.`);
  }
  return certificate && withCertificate(key, certificate);
}

function unusable(path: string, why: string): Failure {
  return new Failure(`Cannot use the certificate ${path}. ${why}`);
}
