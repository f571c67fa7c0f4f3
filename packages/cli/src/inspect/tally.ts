import type { Finding } from '@hawser/inspect';
import { Failure } from '../failure.ts';
import { log } from '../log.ts';
import type { InspectFlags } from './flags.ts';

const PARTLY_READ = 3;

/** Counts the findings on their way to an output. */
export class Tally {
  exitCode = 0;
  hasKeys = false;
  readonly #flags: InspectFlags;
  #connections = 0;
  #messages = 0;

  constructor(flags: InspectFlags) {
    this.#flags = flags;
  }

  get summary(): string {
    const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? '' : 's'}`;
    return `${counted(this.#messages, 'message')} in ${counted(this.#connections, 'connection')}`;
  }

  /** On the way to a file it fails at the end if there was no connection, so that nothing is replaced with nothing. */
  async *watch(findings: AsyncIterable<Finding>): AsyncIterable<Finding> {
    const { keylog, keys, html, wireshark } = this.#flags;
    const isForFile = (html ?? wireshark) !== undefined;
    for await (const finding of findings) {
      if (finding.type === 'connection') this.#connections++;
      if (finding.type === 'message') this.#messages++;
      if (finding.type === 'keys') this.hasKeys = true;
      if (finding.type === 'problem') {
        const { kind, frame, text } = finding;
        // Whoever gives no keys asks for the clear part alone.
        const isExpected = kind === 'no-key' && (keylog ?? keys) === undefined;
        if (!isExpected && kind !== 'unchecked' && kind !== 'key-log') this.exitCode = PARTLY_READ;
        if (isForFile) log(frame > 0 ? `Frame ${frame}: ${text}` : text);
      }
      yield finding;
    }
    if (isForFile) this.requireConnection();
  }

  requireConnection(): void {
    if (this.#connections > 0) return;
    const { capture } = this.#flags;
    const name = capture === '-' ? 'the capture' : capture;
    throw new Failure(`There is no SSH connection in ${name}. Start capturing before the connection is made.`);
  }
}
