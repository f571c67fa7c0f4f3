/** Our keygen and the real one, side by side. */
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { peerFile, run, runHawser, tempFolder } from '@hawser/testkit';
import { expect } from 'chai';

export const keygen = (args, options = undefined) => runHawser(['keygen', ...args], options);

/** Always give it -f or -s: the default files are the user's own. */
export const realKeygen = (args, options = undefined) => run(peerFile('ssh', 'ssh-keygen'), args, options);

export const newPath = (name = 'key') => join(tempFolder(), name);

export const atOnce = (cases, check) => Promise.all(cases.map(check));

export const modeOf = (path) => statSync(path).mode & 0o777;

/** For jobs that change no file. Returns our result. */
export async function expectSame(args, options = undefined) {
  const [ours, real] = await Promise.all([keygen(args, options), realKeygen(args, options)]);
  expect(ours, `${args.join(' ')}: ${ours.stderr}`).to.include({ stdout: real.stdout, exitCode: real.exitCode });
  return ours;
}

/** The ways in which editors and shells save text. */
export const ENCODINGS = {
  'CRLF and a BOM': (text) => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`),
  'CR alone': (text) => Buffer.from(text.replaceAll('\n', '\r')),
  'UTF-16LE': (text) => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`, 'utf16le'),
  'UTF-16BE without a BOM': (text) => Buffer.from(text, 'utf16le').swap16(),
  'Latin-1': (text) => Buffer.from(text, 'latin1'),
};
