/** The command that starts the server's scp. A shell may read it, or a device that only splits it at spaces. */
import { printable, SshError } from '@hawser/wire';
import { parsePattern, type Token } from '../../wildcards.ts';

export interface CommandFlags {
  readonly recursive?: boolean | undefined;
  readonly preserve?: boolean | undefined;
  /** The path must be a folder. */
  readonly folder?: boolean | undefined;
  readonly wildcards?: boolean | undefined;
}

/** zsh expands a leading `=`. */
const NEEDS_NO_QUOTES = /^(?!=)[\p{L}\p{M}\p{N}_@%+=:,./-]*$/u;
const HOME = /^~(?:[a-z_][\w.-]*)?(?:\/|$)/i;

/** With `-f` the server sends from the path, and with `-t` it receives to it. */
export function commandLine(direction: '-f' | '-t', path: string, flags: CommandFlags): string {
  if (typeof path !== 'string') throw new SshError('INVALID_ARGUMENT', 'A remote path must be a string.');
  if (/[\0\p{Cs}]/u.test(path)) {
    throw new SshError('INVALID_ARGUMENT', `SCP cannot name "${printable(path)}": it has a NUL, or is not Unicode.`);
  }
  const [home = ''] = HOME.exec(path) ?? [];
  // asyncssh gives a folder no name if its path ends in a slash.
  const rest = (direction === '-f' ? path.replace(/(?<=[^/:])\/+$/, '') : path).slice(home.length);
  const word = home + (flags.wildcards ? rest.split('/').map(quotePattern).join('/') : quote(rest));
  // Devices do not know `--`. A wildcard may turn into a leading dash too.
  const prefix = /^(?:'?-|[*?[])/.test(word) ? './' : '';
  const letters = [flags.recursive && '-r', flags.preserve && '-p', flags.folder && '-d'];
  return ['scp', ...letters.filter(Boolean), direction, prefix + word || '.'].join(' ');
}

/** Between single quotes fish still reads backslashes, and csh exclamation marks, so those stand outside. */
function quote(text: string): string {
  if (NEEDS_NO_QUOTES.test(text)) return text;
  return text.replace(/(['\\!])|[^'\\!]+/g, (run, special?: string) => (special ? `\\${special}` : `'${run}'`));
}

function quotePattern(pattern: string): string {
  let [word, plain] = ['', ''];
  for (const token of parsePattern(pattern)) {
    if (token.kind === 'plain') plain += token.text;
    else [word, plain] = [word + quote(plain) + spell(token), ''];
  }
  return word + quote(plain);
}

function spell(token: Token): string {
  if (token.kind !== 'set') return token.kind;
  const member = (character: string) => (character === '-' ? '\\-' : quote(character));
  const members = token.ranges.map(([from, to]) => (from === to ? member(from) : `${member(from)}-${member(to)}`));
  return `[${token.negated ? '!' : ''}${members.join('')}]`;
}
