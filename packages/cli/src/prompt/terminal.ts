/** A question on the controlling terminal. */
import { closeSync, openSync, writeSync } from 'node:fs';
import { ReadStream } from 'node:tty';

const FATAL_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;

/** Node turns echo off only as part of raw mode, in which these keys are ours to handle. */
const SIGNAL_KEYS = new Map<string, NodeJS.Signals>([
  ['\x03', 'SIGINT'],
  ['\x1c', 'SIGQUIT'],
]);
const EDITING_KEYS = new Map([
  ['\x7f', /.$/su],
  ['\b', /.$/su],
  ['\x15', /^.*/s],
  ['\x17', /\S*\s*$/],
]);
const END_OF_FILE = '\x04';

export interface Terminal {
  readonly input: ReadStream;
  readonly output: number;
}

type Outcome = { readonly answer?: string; readonly killedBy?: NodeJS.Signals };

/** Undefined if the process has none. */
export function openTerminal(): Terminal | undefined {
  try {
    return { input: new ReadStream(openSync('/dev/tty', 'r')), output: openSync('/dev/tty', 'w') };
  } catch {
    return undefined;
  }
}

/** Closes the terminal afterwards, leaving it in the mode that it had. */
export async function askTerminal(
  { input, output }: Terminal,
  text: string,
  echo: boolean,
  signal?: AbortSignal,
): Promise<string | undefined> {
  const reading = readLine(input, signal);
  // Echo goes off before the question shows, or a quick answer would be seen.
  if (!echo) input.setRawMode(true);
  show(output, text);
  const { answer, killedBy } = await reading;
  if (!echo) input.setRawMode(false);
  if (!echo || answer === undefined) show(output, '\n');
  input.destroy();
  closeSync(output);
  if (killedBy) process.kill(process.pid, killedBy);
  return answer;
}

function show(output: number, text: string): void {
  try {
    writeSync(output, text);
  } catch {
    // The terminal has hung up, which ends the reading too.
  }
}

/** A signal that would kill us is held back, so that the terminal can be restored first. */
function readLine(input: ReadStream, signal: AbortSignal | undefined): Promise<Outcome> {
  return new Promise((resolve) => {
    const onSignal = (killedBy: NodeJS.Signals) => finish({ killedBy });
    const giveUp = () => finish({});
    function finish(outcome: Outcome): void {
      for (const name of FATAL_SIGNALS) process.off(name, onSignal);
      signal?.removeEventListener('abort', giveUp);
      resolve(outcome);
    }
    for (const name of FATAL_SIGNALS) process.on(name, onSignal);
    signal?.addEventListener('abort', giveUp);

    let line = '';
    input.setEncoding('utf8').on('end', giveUp).on('error', giveUp);
    input.on('data', (keys: string) => {
      for (const key of keys) {
        const [killedBy, erased] = [SIGNAL_KEYS.get(key), EDITING_KEYS.get(key)];
        if (killedBy) finish({ killedBy });
        else if (key === '\r' || key === '\n') finish({ answer: line });
        else if (key === END_OF_FILE) finish(line === '' ? {} : { answer: line });
        else line = erased ? line.replace(erased, '') : line + key;
      }
    });
  });
}
