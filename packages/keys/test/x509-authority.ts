/** Certificates made by the real openssl. */
import { generateKeyPairSync, X509Certificate } from 'node:crypto';
import { parsePrivateKey, withX509Chain } from '@hawser/keys';
import { runOrThrow, tempFile } from '@hawser/testkit';

export const CA = ['basicConstraints=critical,CA:TRUE', 'keyUsage=critical,keyCertSign'];

const rsaKeys = new Map();

function generate(type, options) {
  return generateKeyPairSync(type, options).privateKey.export({ type: 'pkcs8', format: 'pem' });
}

/** `kind` is 'P-256', 'rsa2048', 'dsa', 'ed25519' or the like. RSA keys are slow to make, so each size is made once. */
function keyOf(kind) {
  if (kind === 'ed25519') return generate(kind);
  if (kind === 'dsa') return generate(kind, { modulusLength: 1024, divisorLength: 160 });
  if (!kind.startsWith('rsa')) return generate('ec', { namedCurve: kind });
  if (!rsaKeys.has(kind)) rsaKeys.set(kind, generate('rsa', { modulusLength: Number(kind.slice(3)) }));
  return rsaKeys.get(kind);
}

/** Self-signed without `by`. `chain` runs from this certificate up to the root, which it leaves out. */
export async function issue(subject, options = {}) {
  const { by, kind = 'P-256', extensions = [], sections = '', days = 30, flags = [] } = options;
  const key = options.key ?? keyOf(kind);
  const config = `[req]\ndistinguished_name=dn\nx509_extensions=x\n[dn]\n[x]\n${extensions.join('\n')}\n${sections}`;
  const pem = await runOrThrow('openssl', [
    ...['req', '-new', '-x509', '-utf8', '-subj', subject, '-days', String(days), ...flags],
    ...['-config', tempFile('config', config), '-key', tempFile('key', key)],
    ...(by ? ['-CA', tempFile('ca', by.pem), '-CAkey', tempFile('ca-key', by.key)] : []),
  ]);
  return { key, pem, chain: by ? pem + by.chain : '' };
}

export async function signerOf({ key, pem, chain }, options) {
  return withX509Chain(await parsePrivateKey(key), chain || pem, options);
}

export function derOf({ pem }) {
  return Buffer.from(new X509Certificate(pem).raw);
}
