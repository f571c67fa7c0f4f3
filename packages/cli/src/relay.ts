/** Joins a remote command to our own standard streams. */
import type { Readable, Writable } from 'node:stream';
import { SshError, type ChannelReader, type Command } from '@hawser/ssh';
import { errorCode, Failure, systemReason } from './failure.ts';
import { write } from './output.ts';

/** What OpenSSH exits with when the command has no status to pass on. */
export const NO_STATUS = 255;

/** Resolves with the code to exit with, once all the output is written. Without `input` the command reads EOF. */
export async function relay(command: Command, input: Readable | undefined, { pty = false } = {}): Promise<number> {
  let failure: Failure | undefined;
  command.stdin.pipeFrom(input ?? []).catch((error: unknown) => {
    // A command may end without reading its input, and a lost link shows in `exit`.
    if (error instanceof SshError) return;
    // EOF would pass cut input off as whole.
    failure = new Failure(`Could not read standard input: ${systemReason(error)}.`);
    command.close();
  });

  const stdout = copy(command.stdout, process.stdout).then((error) => {
    // Told that its reader has left, a command ends as it would in a local pipe, and its stderr and status still come.
    // One that writes to a terminal would only block.
    if (!error || (readerLeft(error) && !pty && command.stopOutput())) return undefined;
    command.close();
    return error;
  });
  // What arrived before a lost link is still written.
  const [written, , exit] = await Promise.allSettled([stdout, copy(command.stderr, process.stderr), command.exit]);

  if (failure) throw failure;
  if (written.status === 'fulfilled' && written.value) {
    throwUnlessReaderLeft(written.value);
    return NO_STATUS;
  }
  if (exit.status === 'rejected') throw exit.reason;
  // The system keeps eight bits, so 256 would turn into success.
  return Math.min(exit.value.exitCode ?? NO_STATUS, NO_STATUS);
}

/** A reader such as `head` that has had enough is no news to the user. A full disk is. */
export function throwUnlessReaderLeft(writeError: Error): void {
  if (readerLeft(writeError)) return;
  throw new Failure(`Could not write to standard output: ${systemReason(writeError)}.`);
}

function readerLeft(writeError: Error): boolean {
  return ['EPIPE', 'ECONNRESET'].includes(errorCode(writeError) ?? '');
}

/** Resolves with the error that stopped the writing, if any. The rest of `from` is then thrown away. */
export async function copy(from: ChannelReader, to: Writable): Promise<Error | undefined> {
  for await (const chunk of from) {
    const error = await write(to, chunk);
    if (error) return error;
  }
  return undefined;
}
