/** Reading the key that a job works on. */
import { existsSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import {
  decodeTextFile,
  parsePrivateKey,
  parsePublicKey,
  PublicKey,
  publicKeyOfPrivateFile,
  type PrivateKey,
} from '@hawser/keys';
import { SshError } from '@hawser/wire';
import { Failure } from '../failure.ts';
import { permissionsProblem } from '../files/private-key-file.ts';
import { readOptionalFile, readUserFile, type UserFile } from '../files/user-file.ts';
import type { Arguments } from './arguments.ts';
import { askPassphrase } from './questions.ts';

export interface Input {
  /** What messages call it. */
  readonly name: string;
  readonly bytes: Buffer;
  readonly text: string;
}

/** The path `-` is standard input. */
export async function readInput(path: string): Promise<Input> {
  const bytes = path === '-' ? await buffer(process.stdin) : readUserFile(path, 'the file').bytes;
  return { name: path === '-' ? '(stdin)' : path, bytes, text: decodeTextFile(bytes) };
}

/** The lines that are neither blank nor comments, trimmed. */
export function entriesOf({ text }: Input): { number: number; line: string }[] {
  return text
    .split('\n')
    .map((line, index) => ({ number: index + 1, line: line.trim() }))
    .filter(({ line }) => line !== '' && !line.startsWith('#'));
}

/** The key, or the reason that `file` is none. */
export function tryPublicKey(file: string | Uint8Array): PublicKey | SshError {
  try {
    return parsePublicKey(file);
  } catch (error) {
    if (error instanceof SshError) return error;
    throw error;
  }
}

export function withComment(key: PublicKey, comment: string): PublicKey {
  return PublicKey.fromBlob(key.blob, comment);
}

export function holdsPrivateKey(file: Uint8Array): boolean {
  const marked = /^[ \t]*(-----BEGIN [A-Z ]*PRIVATE KEY-----|PuTTY-User-Key-File-)/m.test(decodeTextFile(file));
  return marked || publicKeyOfPrivateFile(file) !== undefined;
}

/** The key of a public or a private key file. As in ssh-keygen, `id` may stand for `id.pub`. */
export async function loadPublicKey(path: string, args: Arguments): Promise<PublicKey> {
  return publicKeyIn(await readInput(!existsSync(path) && existsSync(`${path}.pub`) ? `${path}.pub` : path), args);
}

export async function publicKeyIn(input: Input, args: Arguments): Promise<PublicKey> {
  const { name, bytes } = input;
  try {
    return holdsPrivateKey(bytes) ? await publicHalf(input, args) : parsePublicKey(bytes);
  } catch (error) {
    throw unusable(name, error);
  }
}

/** It asks for the passphrase only if there is no other way. */
async function publicHalf({ name, bytes }: Input, args: Arguments): Promise<PublicKey> {
  const open = await unlessEncrypted(bytes);
  const key = open?.publicKey ?? publicKeyOfPrivateFile(bytes);
  if (key?.comment) return key;
  const beside = tryPublicKey(readOptionalFile(`${name}.pub`, 'the public key')?.bytes ?? '');
  // The .pub file may be left over from an earlier key.
  if (beside instanceof PublicKey && (key?.equals(beside) ?? !args.has('P'))) return beside;
  return key ?? (await decrypt(bytes, args, 'Enter passphrase: ')).publicKey;
}

export async function loadPrivateKey(
  path: string,
  args: Arguments,
  question = 'Enter passphrase: ',
): Promise<UserFile & { key: PrivateKey }> {
  const { bytes, stats } = readUserFile(path, 'the key');
  try {
    // Parsing comes first, so that a .pub file is named as that mistake and not for its permissions.
    const open = await unlessEncrypted(bytes);
    const problem = permissionsProblem({ stats });
    if (problem !== undefined) throw new Failure(`Cannot use ${path}. ${problem}`);
    return { bytes, stats, key: open ?? (await decrypt(bytes, args, question)) };
  } catch (error) {
    throw unusable(path, error);
  }
}

async function unlessEncrypted(bytes: Uint8Array): Promise<PrivateKey | undefined> {
  try {
    return await parsePrivateKey(bytes);
  } catch (error) {
    if (error instanceof SshError && error.code === 'PASSPHRASE_REQUIRED') return undefined;
    throw error;
  }
}

async function decrypt(bytes: Uint8Array, args: Arguments, question: string): Promise<PrivateKey> {
  return parsePrivateKey(bytes, { passphrase: args.value('P') ?? (await askPassphrase(question)) });
}

function unusable(name: string, error: unknown): unknown {
  return error instanceof SshError ? new Failure(`Cannot use ${name}. ${error.message}`) : error;
}
