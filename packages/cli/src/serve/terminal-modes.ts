/** A client's terminal modes (RFC 4254 §8), set through stty, since Node has no tcsetattr. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import type { TerminalModes } from '@hawser/ssh';

type Mode = keyof TerminalModes;

// One word that stty does not know would make it set nothing, so each system gets only its own.
const isLinux = process.platform === 'linux';

// prettier-ignore
const CHARACTERS: Partial<Record<Mode, string>> = {
  VINTR: 'intr', VQUIT: 'quit', VERASE: 'erase', VKILL: 'kill', VEOF: 'eof', VEOL: 'eol', VEOL2: 'eol2',
  VSTART: 'start', VSTOP: 'stop', VSUSP: 'susp', VREPRINT: 'rprnt', VWERASE: 'werase', VLNEXT: 'lnext',
  ...(isLinux ? { VSWTCH: 'swtch' } : { VDSUSP: 'dsusp', VSTATUS: 'status', VDISCARD: 'discard' }),
};

// A pseudo-terminal has no line, and so no character size or parity to set.
// prettier-ignore
const FLAGS: readonly Mode[] = [
  'IGNPAR', 'PARMRK', 'INPCK', 'ISTRIP', 'INLCR', 'IGNCR', 'ICRNL', 'IXON', 'IXANY', 'IXOFF', 'IMAXBEL', 'IUTF8',
  'ISIG', 'ICANON', 'ECHO', 'ECHOE', 'ECHOK', 'ECHONL', 'NOFLSH', 'TOSTOP', 'IEXTEN', 'ECHOCTL', 'ECHOKE',
  'OPOST', 'ONLCR', 'OCRNL', 'ONOCR', 'ONLRET',
  ...(isLinux ? (['IUCLC', 'XCASE', 'OLCUC'] as const) : []),
];

const SPEEDS = [50, 75, 110, 134, 150, 200, 300, 600, 1200, 1800, 2400, 4800, 9600, 19200, 38400, 57600, 115200];
const NO_CHARACTER = 255;

/** Modes that the system lacks are passed over, as the RFC allows. Rejects if stty is missing or fails. */
export async function setModes(terminal: number, modes: TerminalModes): Promise<void> {
  const words = wordsFor(modes);
  if (words.length === 0) return;
  const stty = spawn('stty', words, { stdio: [terminal, 'ignore', 'ignore'] });
  await once(stty, 'exit');
  if (stty.exitCode !== 0) throw new Error(`stty ended with ${String(stty.exitCode ?? stty.signalCode)}`);
}

function wordsFor(modes: TerminalModes): string[] {
  const characters = Object.entries(CHARACTERS).flatMap(([mode, name]) => {
    const spelling = spell(modes[mode as Mode]);
    return spelling === undefined ? [] : [name, spelling];
  });
  const flags = FLAGS.filter((mode) => mode in modes).map((mode) => (modes[mode] ? '' : '-') + mode.toLowerCase());
  return [...characters, ...flags, ...SPEEDS.filter((speed) => speed === modes.TTY_OP_OSPEED).map(String)];
}

function spell(code: number | undefined): string | undefined {
  if (code === undefined || code > NO_CHARACTER) return undefined;
  if (code === NO_CHARACTER) return 'undef';
  if (isLinux) return `0x${code.toString(16)}`;
  if (code < 0x20 || code === 0x7f) return `^${String.fromCharCode(code ^ 0x40)}`;
  return code < 0x7f ? String.fromCharCode(code) : undefined;
}
