/** What a client asks of a session (RFC 4254 §6), checked and encoded. */
import { encodeTerminalModes, sessionRequests, type TerminalModes } from '@hawser/connection';
import { numberOption, optionGroup, printable, SshError } from '@hawser/wire';
import { isSignalName, withoutSigPrefix } from '../channels/signal-name.ts';
import type { TerminalSize } from '../terminal.ts';

export interface SessionRequest {
  readonly name: string;
  readonly details: Uint8Array;
  /** Completes "The server refused to …". */
  readonly what: string;
}

/** The default is an xterm of 80 by 24, with the server's own modes. */
export interface PtyOptions extends Partial<TerminalSize> {
  /** The value of TERM. */
  readonly term?: string;
  readonly modes?: TerminalModes;
}

/** Well within the largest packet that we, like OpenSSH, take, and as much as Linux passes in one argument. */
const MAX_TEXT_BYTES = 128 * 1024;

export function shellRequest(): SessionRequest {
  return { name: 'shell', details: sessionRequests.shell.encode({}), what: 'start a shell' };
}

/** A command may hold a secret, so errors do not quote it. */
export function execRequest(command: string): SessionRequest {
  const details = sessionRequests.exec.encode({ command: checkText('command', command) });
  return { name: 'exec', details, what: 'run the command' };
}

export function subsystemRequest(name: string): SessionRequest {
  const details = sessionRequests.subsystem.encode({ name: checkText('subsystem name', name) });
  return { name: 'subsystem', details, what: `start the subsystem "${printable(name)}"` };
}

export function ptyRequest(pty: true | PtyOptions): SessionRequest & { readonly size: TerminalSize } {
  const options = optionGroup('pty', pty === true ? {} : pty, ['term', 'modes', 'columns', 'rows', 'width', 'height']);
  const { term = 'xterm', modes = {}, columns = 80, rows = 24 } = options;
  const size = checkSize({ ...options, columns, rows });
  const fields = { term: checkText('option pty.term', term), ...size, modes: encodeTerminalModes(modes) };
  return { name: 'pty-req', details: sessionRequests['pty-req'].encode(fields), what: 'allocate a terminal', size };
}

export function envRequests(env: Readonly<Record<string, string | undefined>>): SessionRequest[] {
  if (Object(env) !== env || Symbol.iterator in env)
    throw new SshError('INVALID_ARGUMENT', "The option env must be a plain object, such as { LANG: 'C' }.");
  return Object.entries(env).flatMap(([variable, value]) => {
    if (value === undefined) return [];
    const shown = printable(variable, { maxLength: 80 });
    if (!/^[^=\0]{1,1024}$/.test(variable))
      throw new SshError('INVALID_ARGUMENT', `"${shown}" cannot name a variable.`);
    const details = sessionRequests.env.encode({ variable, value: checkText(`value of ${shown}`, value) });
    return [{ name: 'env', details, what: `set ${shown}. sshd sets only the variables that its AcceptEnv lists` }];
  });
}

export function signalDetails(signal: string): Uint8Array {
  if (!isSignalName(signal)) throw new SshError('INVALID_ARGUMENT', "The signal must be a name, such as 'TERM'.");
  return sessionRequests.signal.encode({ signal: withoutSigPrefix(signal) });
}

/** §6.2 has a server pass over a dimension of 0, but sshd sets it. So the `last` one is sent again in its place. */
export function checkSize(size: Partial<TerminalSize>, last?: TerminalSize): TerminalSize {
  const check = (name: keyof TerminalSize) => numberOption(name, size[name], 0, 0, 2 ** 32 - 1) || (last?.[name] ?? 0);
  return { columns: check('columns'), rows: check('rows'), width: check('width'), height: check('height') };
}

function checkText(what: string, text: unknown): string {
  let problem: string;
  if (typeof text !== 'string') problem = 'must be a string';
  // OpenSSH would end the whole connection, and other servers would run only what comes before it.
  else if (text.includes('\0')) problem = 'must not hold a NUL character';
  else if (new TextEncoder().encode(text).length > MAX_TEXT_BYTES)
    problem = 'is over 128 KiB. Send large data on stdin';
  else return text;
  throw new SshError('INVALID_ARGUMENT', `The ${what} ${problem}.`);
}
