/** What ssh-keygen asks. Scripts pipe the answers in, so each question can be answered on standard input. */
import { read } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { isatty } from 'node:tty';
import { promisify } from 'node:util';
import { printable } from '@hawser/wire';
import { currentAccount } from '../account.ts';
import { errorCode, Failure, systemReason, UsageError } from '../failure.ts';
import { write } from '../output.ts';
import { prompt } from '../prompt.ts';
import type { Arguments } from './arguments.ts';

/** The file of -f, or else the one that the user names. */
export async function keyPath(args: Arguments, question = 'Enter file in which the key is'): Promise<string> {
  const given = args.value('f');
  if (given !== undefined) return given;
  const usual = join(sshFolder(), `id_${keyKind(args)}`);
  await write(process.stdout, `${question} (${printable(usual)}): `);
  const answer = await readLine();
  if (answer === undefined) throw new UsageError('No file was named. Name one with -f.');
  // No shell has seen this answer.
  return answer.replace(/^~(?=\/)/, () => currentAccount().home) || usual;
}

export function keyKind(args: Arguments): 'ed25519' | 'ecdsa' | 'rsa' {
  return args.choice('t', ['ed25519', 'ecdsa', 'rsa']);
}

export function sshFolder(): string {
  return join(currentAccount().home, '.ssh');
}

export async function mayOverwrite(path: string): Promise<boolean> {
  await write(process.stdout, `${printable(path)} already exists.\nOverwrite (y/n)? `);
  return /^y/i.test((await readLine()) ?? '');
}

/** Undefined if there is nobody to ask and standard input is at its end. */
export async function askPassphrase(question: string): Promise<string | undefined> {
  const answer = await prompt(question, { echo: false });
  if (answer !== undefined) return answer;
  // Read as a plain stream, a terminal would show what is typed.
  if (isatty(0)) throw new Failure('No passphrase was given.');
  await write(process.stderr, question);
  const line = await readLine();
  await write(process.stderr, '\n');
  return line;
}

/** It reads no further than the line end, and leaves no read pending that would take a passphrase from `prompt`. */
async function readLine(): Promise<string | undefined> {
  const line: number[] = [];
  for (let byte = await readByte(); byte !== 0x0a; byte = await readByte()) {
    if (byte === undefined && line.length === 0) return undefined;
    if (byte === undefined) break;
    line.push(byte);
  }
  return Buffer.from(line).toString().replace(/\r$/, '');
}

async function readByte(): Promise<number | undefined> {
  for (;;) {
    try {
      const { bytesRead, buffer } = await promisify(read)(0, Buffer.alloc(1), 0, 1, null);
      return bytesRead === 0 ? undefined : buffer[0];
    } catch (error) {
      if (errorCode(error) === 'EOF') return undefined;
      if (errorCode(error) !== 'EAGAIN') throw new Failure(`Could not read standard input: ${systemReason(error)}.`);
      // Whoever shares the descriptor has made it non-blocking.
      await setTimeout(20);
    }
  }
}
