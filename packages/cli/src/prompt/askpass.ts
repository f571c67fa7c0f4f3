/** SSH_ASKPASS: a program that gets the question as its argument, and prints the answer. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { systemReason } from '../failure.ts';
import { log } from '../log.ts';

/** Undefined if the program fails, which is how it says that the user cancelled. */
export async function askProgram(program: string, text: string, signal?: AbortSignal): Promise<string | undefined> {
  const child = spawn(program, [text], { stdio: ['ignore', 'pipe', 'inherit'], signal });
  let output = '';
  child.stdout.setEncoding('utf8').on('data', (chunk: string) => (output += chunk));
  try {
    await once(child, 'close');
  } catch (error) {
    if (!signal?.aborted) log(`Could not run ${program} to ask you: ${systemReason(error)}. Check SSH_ASKPASS.`);
    return undefined;
  }
  return child.exitCode === 0 ? output.split(/[\r\n]/, 1)[0] : undefined;
}
