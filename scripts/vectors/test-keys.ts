import { parsePrivateKey, PublicKey } from '@hawser/keys';
import { fromHex, readVectors } from './files.ts';

export const publicLine = (blob) => `${PublicKey.fromBlob(blob).type} ${Buffer.from(blob).toString('base64')}`;

/** The keys of keys.json, by name. */
export async function loadKeys() {
  const keys = {};
  for (const [name, { pkcs8, publicKey, certificate, x509 }] of Object.entries(readVectors('keys').keys)) {
    const base64 = Buffer.from(pkcs8, 'hex').toString('base64');
    keys[name] = {
      privateKey: await parsePrivateKey(`-----BEGIN PRIVATE KEY-----\n${base64}\n-----END PRIVATE KEY-----\n`),
      publicKey: PublicKey.fromBlob(fromHex(publicKey)),
      certificate: certificate && PublicKey.fromBlob(fromHex(certificate)),
      x509: x509 && fromHex(x509),
    };
  }
  return keys;
}
