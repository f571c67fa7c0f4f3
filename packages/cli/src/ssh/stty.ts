/** The settings of the terminal on standard input. Node has no call for them, so we ask stty(1). */
import { spawnSync } from 'node:child_process';
import type { TerminalModes } from '@hawser/ssh';

type Mode = keyof TerminalModes;

/** By the names of GNU's stty and the BSDs'. */
// prettier-ignore
const CHARACTERS = new Map<string, Mode>(Object.entries({
  intr: 'VINTR', quit: 'VQUIT', erase: 'VERASE', kill: 'VKILL', eof: 'VEOF', eol: 'VEOL', eol2: 'VEOL2',
  start: 'VSTART', stop: 'VSTOP', susp: 'VSUSP', dsusp: 'VDSUSP', rprnt: 'VREPRINT', reprint: 'VREPRINT',
  werase: 'VWERASE', lnext: 'VLNEXT', flush: 'VDISCARD', discard: 'VDISCARD', swtch: 'VSWTCH', status: 'VSTATUS',
} as const));

// prettier-ignore
const FLAGS: readonly Mode[] = [
  'IGNPAR', 'PARMRK', 'INPCK', 'ISTRIP', 'INLCR', 'IGNCR', 'ICRNL', 'IUCLC', 'IXON', 'IXANY', 'IXOFF', 'IMAXBEL',
  'IUTF8', 'ISIG', 'ICANON', 'XCASE', 'ECHO', 'ECHOE', 'ECHOK', 'ECHONL', 'NOFLSH', 'TOSTOP', 'IEXTEN', 'ECHOCTL',
  'ECHOKE', 'PENDIN', 'OPOST', 'OLCUC', 'ONLCR', 'OCRNL', 'ONOCR', 'ONLRET', 'CS7', 'CS8', 'PARENB', 'PARODD',
];

/** RFC 4254 §8 */
const NO_CHARACTER = 255;

/** What it prints, which is nothing where there is no stty. */
export function stty(...args: string[]): string {
  // Given to a child as its standard input, the terminal would be made blocking for us too.
  const { status, stdout } = spawnSync('/bin/sh', ['-c', 'exec stty "$@" <&3', 'sh', ...args], {
    stdio: ['ignore', 'pipe', 'ignore', 0],
    env: { PATH: `${process.env.PATH ?? '/usr/bin'}:/bin`, LC_ALL: 'C' },
    encoding: 'latin1',
  });
  return status === 0 ? stdout : '';
}

/** From what `stty -a` prints. */
export function parseModes(report: string): TerminalModes {
  const modes: { [Name in Mode]?: number } = {};
  for (const [, name = '', value = ''] of report.matchAll(/(\w+) = (<undef>|(?:M-)?\^?.);/g)) {
    const mode = CHARACTERS.get(name);
    if (mode) modes[mode] = characterCode(value);
  }
  const words = new Set(report.toUpperCase().split(/\s+/));
  for (const flag of FLAGS) {
    if (words.has(flag) || words.has(`-${flag}`)) modes[flag] = Number(words.has(flag));
  }
  for (const [, direction, baud] of report.matchAll(/\b([io]?)speed (\d+) baud/g)) {
    if (direction !== 'o') modes.TTY_OP_ISPEED = Number(baud);
    if (direction !== 'i') modes.TTY_OP_OSPEED = Number(baud);
  }
  return modes;
}

function characterCode(text: string): number {
  if (text === '<undef>') return NO_CHARACTER;
  if (text.startsWith('M-')) return 0x80 + characterCode(text.slice(2));
  return text.length === 2 ? text.charCodeAt(1) ^ 0x40 : text.charCodeAt(0);
}
