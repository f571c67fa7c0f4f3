/** New test keys, from OpenSSL, with certificates from ssh-keygen and openssl. */
import { generateKeyPairSync } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { parsePrivateKey, parsePublicKey } from '@hawser/keys';
import { peerFile, runOrThrow, sshKeygen, tempFile } from '@hawser/testkit';
import { concatBytes, encodeUtf8, Reader, Writer } from '@hawser/wire';
import { publicLine } from './test-keys.ts';

const KINDS = {
  authority: ['ed25519'],
  ed25519: ['ed25519'],
  p256: ['ec', { namedCurve: 'P-256' }],
  p384: ['ec', { namedCurve: 'P-384' }],
  p521: ['ec', { namedCurve: 'P-521' }],
  rsa: ['rsa', { modulusLength: 2048 }],
  dsa: ['dsa', { modulusLength: 1024, divisorLength: 160 }],
  'sk-ed25519': ['ed25519'],
  'sk-p256': ['ec', { namedCurve: 'P-256' }],
};

export async function makeKeys() {
  const keys = {};
  let authority;
  for (const [name, parameters] of Object.entries(KINDS)) {
    const { privateKey } = generateKeyPairSync(...parameters);
    const pem = privateKey.export({ type: 'pkcs8', format: 'pem' });
    const key = await parsePrivateKey(pem);
    authority ??= tempFile('authority', await key.export(), 0o600);
    const publicKey = name.startsWith('sk-') ? onToken(key.publicKey) : key.publicKey.blob;
    keys[name] = {
      pkcs8: privateKey.export({ type: 'pkcs8', format: 'der' }),
      publicKey,
      certificate: ['authority', 'dsa'].includes(name) ? undefined : await certify(publicKey, authority),
      x509: /^(p\d+|rsa|dsa)$/.test(name) ? await selfSign(pem) : undefined,
    };
  }
  return { warning: 'These are test keys. Everybody has them, so trust them nowhere.', keys };
}

/** OpenSSH's PROTOCOL.u2f: another name, the same fields, and an application. */
function onToken({ type, blob }) {
  const reader = new Reader(blob, 'key');
  reader.string();
  const field = (value) => new Writer().string(encodeUtf8(value)).finish();
  return concatBytes([field(`sk-${type}@openssh.com`), reader.rest(), field('ssh:')]);
}

async function certify(blob, authority) {
  const path = tempFile('key.pub', publicLine(blob));
  await sshKeygen(['-s', authority, '-I', 'test key', '-n', 'ada', path]);
  return parsePublicKey(readFileSync(path.replace(/\.pub$/, '-cert.pub'), 'utf8')).blob;
}

async function selfSign(pem) {
  const [key, out] = [tempFile('key.pem', pem), tempFile('certificate.der', '')];
  const flags = ['-key', key, '-subj', '/CN=test key', '-days', '36500', '-outform', 'DER', '-out', out];
  await runOrThrow(peerFile('openssl', 'openssl'), ['req', '-x509', '-new', ...flags]);
  return readFileSync(out);
}
