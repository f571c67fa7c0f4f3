/** What is done with one device among many. Each resolves with the error that ended standard output, if any. */
import type { Device } from '@hawser/reverse';
import { SshError, type Exit } from '@hawser/ssh';
import { printable } from '@hawser/wire';
import { formatPeer } from '../address.ts';
import { Failure } from '../failure.ts';
import { log } from '../log.ts';
import type { Job } from '../netconf/operations.ts';
import { inSession } from '../netconf/run-job.ts';
import { print } from '../output.ts';
import { endedInOrder } from '../serve/outcome.ts';
import { copyPrefixed } from './prefixed-lines.ts';

export async function reportPresence({ id, client, remote }: Device): Promise<Error | undefined> {
  const writeError = await print(`${printable(id)}: connected from ${formatPeer(remote)}`);
  if (writeError) return writeError;
  const end = await client.closed;
  if (!endedInOrder(end)) log(`${id}: ${end.message}`);
  return print(`${printable(id)}: disconnected`);
}

export async function runPrefixed({ id, client }: Device, commandLine: string): Promise<Error | undefined> {
  const prefix = `${printable(id)}: `;
  try {
    const command = await client.exec(commandLine);
    void command.stdin.end();
    const stderr = Promise.allSettled([copyPrefixed(command.stderr, process.stderr, prefix)]);
    const writeError = await copyPrefixed(command.stdout, process.stdout, prefix);
    if (writeError) return writeError;
    await stderr;
    const exit = await command.exit;
    if (exit.exitCode !== 0) log(`${id}: The command ${describeExit(exit)}.`);
  } catch (error) {
    if (!(error instanceof SshError)) throw error;
    log(`${id}: ${error.message}`);
  } finally {
    await client.close();
  }
  return undefined;
}

export async function runJobPrefixed({ id, client }: Device, job: Job): Promise<Error | undefined> {
  const prefix = `${printable(id)}: `;
  const inform = (text: string) => log(`${id}: ${text}`);
  const printPrefixed = (lines: string) =>
    print(
      lines
        .split('\n')
        .map((line) => prefix + line)
        .join('\n'),
    );
  try {
    const { rpcError, writeError } = await inSession(client, job, { print: printPrefixed, inform });
    if (rpcError) inform(rpcError.message);
    return writeError;
  } catch (error) {
    if (!(error instanceof SshError || error instanceof Failure)) throw error;
    inform(error.message);
    return undefined;
  } finally {
    await client.close();
  }
}

function describeExit({ exitCode, exitSignal }: Exit): string {
  if (exitSignal !== null) return `was killed by SIG${exitSignal}`;
  return exitCode === null ? 'ended without a status' : `exited with ${exitCode}`;
}
