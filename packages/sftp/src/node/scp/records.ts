/**
 * The lines of the SCP protocol, without I/O. It has no specification: this is what OpenSSH's scp speaks. The side that
 * has the files sends a record, and the other answers each with `ok` or `error`. A file's record is followed by its
 * bytes, and then by an `ok` or `error` from the sender, which is answered too.
 */
import { concatBytes, printable, Queue, SshError, violation } from '@hawser/wire';
import { decodeName, encodeName } from '../../core/data-types.ts';

/** In seconds since 1970. */
export interface Times {
  readonly mtime: number;
  readonly atime: number;
}

export type ScpRecord =
  | { readonly type: 'ok' }
  | { readonly type: 'error'; readonly fatal: boolean; readonly message: string }
  | ({ readonly type: 'times' } & Times)
  | { readonly type: 'file' | 'folder'; readonly mode: number; readonly size: number; readonly name: string }
  | { readonly type: 'end' };

const MAX_LINE = 8192;
const LINE_FEED = 0x0a;
const FIRST_CHARACTERS = '\x01\x02CDET';

export function encodeRecord(record: ScpRecord): Uint8Array {
  switch (record.type) {
    case 'ok':
      return Uint8Array.of(0);
    case 'error':
      return encodeName(`${record.fatal ? '\x02' : '\x01'}${printable(record.message)}\n`);
    case 'times':
      return encodeName(`T${record.mtime} 0 ${record.atime} 0\n`);
    case 'end':
      return encodeName('E\n');
    default: {
      const mode = record.mode.toString(8).padStart(4, '0');
      return encodeName(`${record.type === 'file' ? 'C' : 'D'}${mode} ${record.size} ${record.name}\n`);
    }
  }
}

/** Takes the stream in any split. It keeps the chunks, and gives out views of them. */
export class RecordReader {
  readonly #chunks = new Queue<Uint8Array>();
  #front: Uint8Array | undefined;
  #line: Uint8Array = new Uint8Array();

  get isInLine(): boolean {
    return this.#line.length > 0;
  }

  receive(chunk: Uint8Array): void {
    if (chunk.length > 0) this.#chunks.push(chunk);
  }

  /** Undefined until more has been received. */
  nextData(most: number): Uint8Array | undefined {
    const chunk = this.#front ?? this.#chunks.shift();
    this.#front = chunk && chunk.length > most ? chunk.subarray(most) : undefined;
    return chunk?.subarray(0, most);
  }

  /** Undefined until more has been received. Throws for anything that is not a record. */
  nextRecord(): ScpRecord | undefined {
    while ((this.#front ??= this.#chunks.shift())) {
      if (!this.isInLine && this.#front[0] === 0) return this.nextData(1) && { type: 'ok' };
      const end = this.#front.subarray(0, MAX_LINE).indexOf(LINE_FEED);
      this.#line = concatBytes([this.#line, this.nextData(end < 0 ? MAX_LINE : end + 1) ?? new Uint8Array()]);
      // A prompt has no line feed to wait for.
      if (!FIRST_CHARACTERS.includes(String.fromCharCode(this.#line[0] ?? 0))) throw notScp(decodeName(this.#line));
      if (this.#line.length - (end < 0 ? 0 : 1) >= MAX_LINE) {
        throw violation('LIMIT_EXCEEDED', `The server's scp sent a line of more than ${MAX_LINE} bytes.`);
      }
      if (end < 0) continue;
      const line = decodeName(this.#line.subarray(0, -1));
      this.#line = new Uint8Array();
      return parseLine(line);
    }
    return undefined;
  }
}

function parseLine(line: string): ScpRecord {
  if (line.charCodeAt(0) <= 2) return { type: 'error', fatal: line.startsWith('\x02'), message: line.slice(1) };
  if (line === 'E') return { type: 'end' };
  const [, mtime, atime] = /^T(\d{1,12}) \d{1,6} (\d{1,12}) \d{1,6}$/.exec(line) ?? [];
  if (mtime !== undefined) return { type: 'times', mtime: Number(mtime), atime: Number(atime) };
  // Some devices leave the file's type in the mode.
  const [, letter, mode = '', size, name] = /^([CD])([0-7]{3,7}) (\d+) (.*)$/s.exec(line) ?? [];
  if (name === undefined || !Number.isSafeInteger(Number(size))) throw notScp(line);
  return { type: letter === 'C' ? 'file' : 'folder', mode: parseInt(mode, 8) & 0o777, size: Number(size), name };
}

function notScp(text: string): SshError {
  const shown = printable(text.trim(), { maxLength: 200 });
  const remedy = "If the shell's start-up files print that, have them do so only on a terminal.";
  return violation('PROTOCOL_VIOLATION', `The server sent "${shown}", which is not SCP. ${remedy}`);
}
