/** The encoding of terminal modes (RFC 4254 §8; IUTF8 is from RFC 8160). */
import { getUint32, printable, SshError, Writer } from '@hawser/wire';

const TTY_OP_END = 0;
const FIRST_UNDEFINED = 160;

// prettier-ignore
const OPCODES = {
  // Characters, where 255 means none
  VINTR: 1, VQUIT: 2, VERASE: 3, VKILL: 4, VEOF: 5, VEOL: 6, VEOL2: 7, VSTART: 8, VSTOP: 9, VSUSP: 10, VDSUSP: 11,
  VREPRINT: 12, VWERASE: 13, VLNEXT: 14, VFLUSH: 15, VSWTCH: 16, VSTATUS: 17, VDISCARD: 18,
  // Flags, 0 or 1: input, local, output and control
  IGNPAR: 30, PARMRK: 31, INPCK: 32, ISTRIP: 33, INLCR: 34, IGNCR: 35, ICRNL: 36, IUCLC: 37, IXON: 38, IXANY: 39,
  IXOFF: 40, IMAXBEL: 41, IUTF8: 42,
  ISIG: 50, ICANON: 51, XCASE: 52, ECHO: 53, ECHOE: 54, ECHOK: 55, ECHONL: 56, NOFLSH: 57, TOSTOP: 58, IEXTEN: 59,
  ECHOCTL: 60, ECHOKE: 61, PENDIN: 62,
  OPOST: 70, OLCUC: 71, ONLCR: 72, OCRNL: 73, ONOCR: 74, ONLRET: 75,
  CS7: 90, CS8: 91, PARENB: 92, PARODD: 93,
  // Bits per second
  TTY_OP_ISPEED: 128, TTY_OP_OSPEED: 129,
} as const;

type Mnemonic = keyof typeof OPCODES;

/** By the RFC's mnemonics. A flag is 0 or 1, and a character is its code, or 255 for none. */
export type TerminalModes = { readonly [Name in Mnemonic]?: number };

export function encodeTerminalModes(modes: TerminalModes): Uint8Array {
  if (Object(modes) !== modes || Symbol.iterator in modes)
    throw new SshError('INVALID_ARGUMENT', 'The terminal modes must be a plain object, such as { ECHO: 0 }.');
  const writer = new Writer();
  for (const [name, value] of Object.entries<number | undefined>(modes)) {
    if (value === undefined) continue;
    if (!Object.hasOwn(OPCODES, name)) throw mistake(name, 'is not one of RFC 4254 §8, such as ECHO or VINTR');
    if (typeof value !== 'number' || value !== value >>> 0)
      throw mistake(name, 'must be a whole number, and 0 or 1 for a flag');
    writer.byte(OPCODES[name as Mnemonic]).uint32(value);
  }
  return writer.byte(TTY_OP_END).finish();
}

/** Modes only inform, so an unknown one is passed over and a cut list gives what it has. */
export function decodeTerminalModes(bytes: Uint8Array): TerminalModes {
  const names = new Map<number, string>(Object.entries(OPCODES).map(([name, opcode]) => [opcode, name]));
  const modes: Record<string, number> = {};
  for (let offset = 0; offset + 5 <= bytes.length; offset += 5) {
    const opcode = bytes[offset] ?? TTY_OP_END;
    if (opcode === TTY_OP_END || opcode >= FIRST_UNDEFINED) break;
    const name = names.get(opcode);
    if (name !== undefined) modes[name] = getUint32(bytes, offset + 1);
  }
  return modes;
}

function mistake(name: string, problem: string): SshError {
  return new SshError('INVALID_ARGUMENT', `The terminal mode ${printable(name)} ${problem}.`);
}
