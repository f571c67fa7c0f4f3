/** Certificates made by the real openssl, each as files and as the options of our calls. */
import { generateKeyPairSync, X509Certificate } from 'node:crypto';
import { runOrThrow, tempFile } from '@hawser/testkit';

export const CA = ['basicConstraints=critical,CA:TRUE', 'keyUsage=critical,keyCertSign'];

/** Self-signed without `by`. Negative `days` give one that has expired. */
export async function issue(subject, by = undefined, extensions = [], days = 30) {
  const { privateKey: key, publicKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const privateKey = key.export({ type: 'pkcs8', format: 'pem' });
  const keyFile = tempFile('key', privateKey);
  const publicFile = tempFile('public', publicKey.export({ type: 'spki', format: 'pem' }));
  const pem = await runOrThrow('openssl', [
    ...['x509', '-new', '-subj', subject, '-days', String(days), '-extfile', tempFile('ext', extensions.join('\n'))],
    ...(by ? ['-force_pubkey', publicFile, '-CA', by.file, '-CAkey', by.keyFile] : ['-key', keyFile]),
  ]);
  const chain = by ? pem + by.chain : '';
  return {
    pem,
    chain,
    keyFile,
    file: tempFile('certificate', pem),
    fingerprint: new X509Certificate(pem).fingerprint256,
    own: { certificate: chain || pem, privateKey },
  };
}

/** A subjectAltName from `[tag, bytes]` pairs, for values that openssl's own syntax cannot hold. */
export function rawAltNames(...names) {
  const wrap = (tag, content) => Buffer.concat([Buffer.of(tag, content.length), content]);
  const der = wrap(0x30, Buffer.concat(names.map(([tag, value]) => wrap(tag, Buffer.from(value, 'latin1')))));
  return `2.5.29.17=DER:${der.toString('hex')}`;
}

export async function commonCertificates() {
  const [ca, otherCa] = await Promise.all([issue('/CN=CA', undefined, CA), issue('/CN=Other', undefined, CA)]);
  const deviceNames = ['subjectAltName=DNS:buoy.example.org,DNS:*.fleet.example.org,IP:127.0.0.1'];
  const [device, admin, stranger, expired] = await Promise.all([
    issue('/CN=buoy', ca, deviceNames),
    issue('/CN=Admin', ca, ['subjectAltName=email:Admin@Example.ORG']),
    issue('/CN=stranger', otherCa, deviceNames),
    issue('/CN=expired', ca, deviceNames, -1),
  ]);
  return { ca, otherCa, device, admin, stranger, expired };
}
