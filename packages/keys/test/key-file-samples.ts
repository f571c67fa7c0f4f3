import { readFileSync } from 'node:fs';
import { peerFile, runOrThrow, tempFile } from '@hawser/testkit';
import { armor, utf8 } from './samples.ts';

export const passphrase = 'pässword ✓';

/** What openssl writes to the file that it is given as -out. */
export async function openssl(command, ...args) {
  const out = tempFile('out', '');
  await runOrThrow(peerFile('openssl', 'openssl'), [command, '-out', out, ...args]);
  return readFileSync(out);
}

/** What puttygen writes to the file that it is given as -o. */
export async function puttygen(...args) {
  const out = tempFile('out', '');
  await runOrThrow(peerFile('putty', 'puttygen'), [...args, '-o', out]);
  return readFileSync(out);
}

/** An unencrypted key file as PPK. Without a `secret`, it stays unencrypted. */
export function toPpk(path, parameters, secret = '', comment = 'test') {
  const protection = ['--new-passphrase', tempFile('passphrase', secret), '--ppk-param', parameters];
  return puttygen(path, '-O', 'private', '-C', comment, '-P', ...protection);
}

const base64 = (value) => Buffer.from(value).toString('base64');

/** What environment variables and secret stores do to a key file. */
export const waysToMangle = {
  'with \\n spelled out': (file) => file.replaceAll('\n', '\\n'),
  'with \\r\\n spelled out': (file) => file.replaceAll('\n', '\\r\\n'),
  'as a JSON string, twice over': (file) => JSON.stringify(JSON.stringify(file)),
  'in JSON that escapes + and /': (file) =>
    JSON.stringify({ key: file }).replaceAll('/', '\\/').replaceAll('+', '\\u002B'),
  'with spaces for line breaks': (file) => file.replaceAll('\n', ' '),
  'with line breaks for spaces': (file) => file.replaceAll(' ', '\n'),
  'with no line breaks': (file) => file.replaceAll('\n', ''),
  'with continued lines': (file) => file.replaceAll('\n', '\\\n'),
  'with no-break spaces': (file) => file.replace(/[ \n]/g, '\u00a0'),
  'with dashes for hyphens': (file) => file.replaceAll('-----', '—–'),
  'as a line of a .env file': (file) => `SSH_KEY='${file}'`,
  'as a YAML block': (file) => `key: |\n${file.replace(/^/gm, '    ')}`,
  'URL-encoded': encodeURIComponent,
  'in base64 as a whole': base64,
  'in base64, wrapped and quoted': (file) => `"${base64(file).replace(/.{76}/g, '$&\n')}"`,
  'without its BEGIN and END lines': (file) => file.replace(/-----.*-----/g, ''),
  'after a certificate': (file) => armor(utf8('other'), 'CERTIFICATE') + file,
};
