/** The escape sequences of ssh(1), picked out of what the user types. */

const ESCAPES = [
  { key: '.', action: 'disconnect', help: 'terminate connection' },
  { key: 'B', action: 'break', help: 'send a BREAK to the remote system' },
  { key: 'R', action: 'rekey', help: 'request rekey' },
  { key: '\x1a', action: 'suspend', help: 'suspend ssh' },
  { key: '?', action: 'help', help: 'this message' },
] as const;

export type Escape = (typeof ESCAPES)[number];

const [LF, CR] = [0x0a, 0x0d];

export class EscapeReader {
  readonly #escapeChar: number;
  #state: 'line-start' | 'in-line' | 'escaped' = 'line-start';

  constructor(escapeChar: number) {
    this.#escapeChar = escapeChar;
  }

  /** The bytes to send and the escapes to act on, in the order in which they were typed. */
  read(typed: Uint8Array): (Uint8Array | Escape)[] {
    const parts: (Uint8Array | Escape)[] = [];
    let from = 0;
    for (const [at, byte] of typed.entries()) {
      if (this.#state === 'line-start' && byte === this.#escapeChar) {
        parts.push(typed.subarray(from, at));
        from = at + 1;
        this.#state = 'escaped';
        continue;
      }
      if (this.#state === 'escaped' && byte !== this.#escapeChar) {
        const escape = ESCAPES.find(({ key }) => key.charCodeAt(0) === byte);
        parts.push(escape ?? Uint8Array.of(this.#escapeChar));
        if (escape) {
          from = at + 1;
          this.#state = 'line-start';
          continue;
        }
      }
      this.#state = byte === CR || byte === LF ? 'line-start' : 'in-line';
    }
    return [...parts, typed.subarray(from)].filter((part) => !(part instanceof Uint8Array) || part.length > 0);
  }

  /** What was held back, when the input has ended. */
  end(): Uint8Array {
    return this.#state === 'escaped' ? Uint8Array.of(this.#escapeChar) : new Uint8Array(0);
  }

  /** As the user typed it: `~.`, `~^Z`. */
  spell(key: string): string {
    return caretNotation(this.#escapeChar) + caretNotation(key.charCodeAt(0));
  }

  help(): string {
    const twice = { key: String.fromCharCode(this.#escapeChar), help: 'send the escape character by typing it twice' };
    return [
      'Supported escape sequences:',
      ...[...ESCAPES, twice].map(({ key, help }) => ` ${this.spell(key).padEnd(4)} - ${help}`),
      '(Note that escapes are only recognized immediately after newline.)',
    ].join('\n');
  }
}

function caretNotation(byte: number): string {
  if (byte >= 0x80) return `M-${caretNotation(byte - 0x80)}`;
  return byte < 0x20 || byte === 0x7f ? `^${String.fromCharCode(byte ^ 0x40)}` : String.fromCharCode(byte);
}
