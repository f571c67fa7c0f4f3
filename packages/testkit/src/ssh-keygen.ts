import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { peerFile } from './peers/locate.ts';
import { runOrThrow, type RunOptions } from './processes.ts';
import { tempFolder } from './temp-folder.ts';

export interface KeyFile {
  /** The private key's file. The public key is beside it, with `.pub` added. */
  path: string;
  privateText: string;
  /** `type base64 comment`, with no line end. */
  publicLine: string;
  /** `SHA256:…`, as ssh-keygen printed it. */
  fingerprint: string;
}

export interface KeyFileOptions {
  bits?: number;
  passphrase?: string;
  comment?: string;
  /** Further arguments, such as `['-m', 'PEM']`. */
  args?: readonly string[];
}

/** Runs the real ssh-keygen, which must succeed. Always name the file with `-f`: the default is the user's own. */
export function sshKeygen(args: readonly string[], options?: RunOptions): Promise<string> {
  return runOrThrow(peerFile('ssh', 'ssh-keygen'), args, options);
}

/** Has the real ssh-keygen write a key into a temporary folder. */
export async function makeKeyFile(
  type: 'ed25519' | 'ecdsa' | 'rsa' | 'dsa' = 'ed25519',
  { bits, passphrase = '', comment = 'test', args = [] }: KeyFileOptions = {},
): Promise<KeyFile> {
  const path = join(tempFolder(), `id_${type}`);
  const size = bits === undefined ? [] : ['-b', String(bits)];
  const printed = await sshKeygen(['-t', type, ...size, '-N', passphrase, '-C', comment, '-f', path, ...args]);
  const fingerprint = /^SHA256:\S+/m.exec(printed)?.[0];
  if (fingerprint === undefined) throw new Error(`ssh-keygen printed no fingerprint:\n${printed}`);
  return {
    path,
    privateText: readFileSync(path, 'utf8'),
    publicLine: readFileSync(`${path}.pub`, 'utf8').trim(),
    fingerprint,
  };
}
