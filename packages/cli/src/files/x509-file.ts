/** X.509 certificates, and the private key that goes with them in TLS. */
import { createPrivateKey, X509Certificate } from 'node:crypto';
import { decodeTextFile, trustX509, type PrivateKey } from '@hawser/keys';
import { SshError } from '@hawser/wire';
import { Failure } from '../failure.ts';
import { readUserFile } from './user-file.ts';

/** One or more certificates. They are checked here, so that a message can name the file. */
export function readX509File(path: string, what: string): Uint8Array {
  const { bytes } = readUserFile(path, what);
  try {
    trustX509({ anchors: bytes });
    return bytes;
  } catch (error) {
    if (!(error instanceof SshError)) throw error;
    throw new Failure(`Cannot use ${what} ${path}. It must hold X.509 certificates, in PEM or DER.`);
  }
}

/** In PKCS#8, so that TLS takes a key file in any format that SSH does. `path` is that of the chain. */
export async function tlsKeyOf(key: PrivateKey, chain: Uint8Array, path: string): Promise<string> {
  const pem = await key.export({ format: 'pkcs8' });
  const text = decodeTextFile(chain);
  const leaf = new X509Certificate(text.includes('-----BEGIN') ? text : chain);
  if (leaf.checkPrivateKey(createPrivateKey(pem))) return pem;
  throw new Failure(
    `Cannot use the certificate ${path}. It must start with that of the key ${key.publicKey.fingerprint()}.`,
  );
}
