/** What `hawser ssh` says on standard error, by LogLevel. The failure that ends it is shown at every level. */
import { formatMessage, type TracedMessage } from '@hawser/wire';
import { Failure, systemReason } from '../failure.ts';
import { log } from '../log.ts';
import { appendNotesTo, note } from '../output.ts';
import type { Options } from './config/options.ts';

export interface Diagnostics {
  readonly warn: (text: string) => void;
  readonly inform: (text: string) => void;
  /** A line in OpenSSH's own words, without our name before it, since scripts look for those. */
  readonly announce: (text: string) => void;
  readonly debug: (text: string) => void;
  readonly banner: (safeText: string) => void;
  /** Undefined when off, which spares the library from decoding each message for it. */
  readonly trace: ((message: TracedMessage) => void) | undefined;
}

let speaker = 'ssh';

/** For another command that logs in as `hawser ssh` does. */
export function speakAs(command: string): void {
  speaker = command;
}

export function diagnosticsAt(level: Options['LogLevel'] = 'info'): Diagnostics {
  const say = (text: string) => log(`hawser ${speaker}: ${text}`);
  const silent = () => undefined;
  const debugs = level.startsWith('debug');
  const informs = level === 'info' || level === 'verbose' || debugs;
  return {
    warn: level === 'quiet' || level === 'fatal' ? silent : say,
    inform: informs ? say : silent,
    announce: informs ? log : silent,
    debug: debugs ? say : silent,
    banner: informs ? (text) => note(text.replace(/\n$/, '')) : silent,
    trace: debugs ? trace : undefined,
  };
}

/** -E */
export function openLog(path: string): void {
  try {
    appendNotesTo(path);
  } catch (error) {
    throw new Failure(`Could not open the log file ${path}: ${systemReason(error)}.`);
  }
}

function trace(message: TracedMessage): void {
  note(`${message.direction === 'sent' ? '-->' : '<--'} ${formatMessage(message)}`);
}
