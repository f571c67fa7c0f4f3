import { nodeProvider, portableProvider } from '@hawser/crypto';
import { defaultSignatureAlgorithms, PublicKey } from '@hawser/keys';
import { SshError, Writer } from '@hawser/wire';
import { expect } from 'chai';

export const providers = [nodeProvider, portableProvider];

export const keyKinds = [
  { type: 'ed25519', bits: 256 },
  { type: 'ecdsa', bits: 256 },
  { type: 'ecdsa', bits: 384 },
  { type: 'ecdsa', bits: 521 },
  { type: 'rsa', bits: 2048 },
] as const;

export const fromHex = (hex) => new Uint8Array(Buffer.from(hex, 'hex'));
export const utf8 = (text) => new TextEncoder().encode(text);

/** Each part as an SSH string, one after another. */
export function strings(...parts) {
  const writer = new Writer();
  for (const part of parts) writer.string(typeof part === 'string' ? utf8(part) : part);
  return writer.finish();
}

/** A public key that differs for each number, for tests that sign nothing. */
export const numberedKey = (number) => PublicKey.fromBlob(strings('ssh-ed25519', new Uint8Array(32).fill(number)));

export const algorithmNamed = (name) => defaultSignatureAlgorithms.find((algorithm) => algorithm.name === name);
export const algorithmsFor = (key) => defaultSignatureAlgorithms.filter(({ keyType }) => keyType === key.type);

export const unarmor = (text) => Buffer.from(text.replace(/-----.*-----/g, ''), 'base64');
export const armor = (bytes, label = 'OPENSSH PRIVATE KEY') =>
  `-----BEGIN ${label}-----\n${Buffer.from(bytes).toString('base64')}\n-----END ${label}-----\n`;

/** The SshError that `action` must end in. */
export async function failure(action, code, message = /./) {
  const error = await (async () => action())().then(
    () => expect.fail(`expected ${code}`),
    (thrown) => thrown,
  );
  expect(error).to.be.instanceOf(SshError);
  expect(error.code, error.message).to.equal(code);
  expect(error.message).to.match(message);
  return error;
}

const utf16 = (text) => Buffer.from(text, 'utf16le');
const crlf = (text) => text.replaceAll('\n', '\r\n');

/** The ways in which a text file gets saved, and then read. */
export const waysToSave = {
  'as bytes': utf8,
  'with CRLF': crlf,
  'with CRLF converted twice': (text) => text.replaceAll('\n', '\r\r\n'),
  'with CR alone': (text) => text.replaceAll('\n', '\r'),
  'with a byte order mark': (text) => utf8(`\uFEFF${text}`),
  'with a byte order mark, read as a string': (text) => `\uFEFF${text}`,
  'as UTF-16LE with CRLF': (text) => utf16(`\uFEFF${crlf(text)}`),
  'as UTF-16BE': (text) => utf16(`\uFEFF${text}`).swap16(),
  'as UTF-16LE without a mark': utf16,
  'as UTF-16BE without a mark': (text) => utf16(text).swap16(),
  'as UTF-16LE, read as UTF-8': (text) => utf16(`\uFEFF${crlf(text)}`).toString(),
  'as UTF-16BE, read as UTF-8': (text) => utf16(`\uFEFF${text}`).swap16().toString(),
  'with blank lines': (text) => `\n \n${text.replaceAll('\n', '\n\n')}`,
  'without a final newline': (text) => text.trimEnd(),
  'indented, with trailing blanks': (text) => text.replace(/^.+$/gm, '  \t$& \t'),
};
