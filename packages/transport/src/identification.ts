/** RFC 4253 §4.2 */
import { DisconnectReason, printable, SshError, type Role } from '@hawser/wire';
import type { InputBuffer } from './input-buffer.ts';

const CR = 0x0d;
const LF = 0x0a;

// The RFC allows an identification 255 bytes. OpenSSH takes far longer ones, and so do we.
const MAX_LINE = 8192;
const MAX_TOTAL = 65536;

/** Our identification, without CR LF. */
export function identificationFor(software = 'Hawser'): string {
  if (!/^[!-,.-~]+( [ -~]*)?$/.test(software) || software.length > 245) {
    throw new SshError(
      'INVALID_ARGUMENT',
      'The option software must be a name in printable ASCII without a minus sign, then optionally a space and a ' +
        'comment, in at most 245 characters.',
    );
  }
  return `SSH-2.0-${software}`;
}

/** The peer's identification: `line` as it enters the exchange hash, with a character for each byte, and `text` made safe to show. */
export interface Identification {
  readonly line: string;
  readonly text: string;
}

export function bytesOfLine(line: string): Uint8Array {
  const bytes = new Uint8Array(line.length);
  for (let i = 0; i < line.length; i++) bytes[i] = line.charCodeAt(i);
  return bytes;
}

export class IdentificationReader {
  readonly #role: Role;
  #line: number[] = [];
  #total = 0;
  #firstLine: string | undefined;

  constructor(role: Role) {
    this.#role = role;
  }

  /** Reads up to the end of the identification and no further. */
  read(input: InputBuffer): Identification | undefined {
    for (let byte = input.takeByte(); byte !== undefined; byte = input.takeByte()) {
      if (++this.#total > MAX_TOTAL || this.#line.length >= MAX_LINE) throw this.#notSsh();
      if (byte !== LF) {
        this.#line.push(byte);
        continue;
      }
      if (this.#line.at(-1) === CR) this.#line.pop();
      const text = this.#lineText();
      if (text.startsWith('SSH-')) return this.#identification(text);
      if (text !== '') this.#firstLine ??= text;
      // Only a server may send other lines first.
      if (this.#role === 'server') throw this.#notSsh();
      this.#line = [];
    }
    return undefined;
  }

  /** Once no more will come: the error if what the peer did send is not SSH. */
  verdict(): SshError | undefined {
    const mayBeSsh = this.#firstLine === undefined && 'SSH-'.startsWith(this.#lineText().slice(0, 4));
    return mayBeSsh ? undefined : this.#notSsh();
  }

  #identification(text: string): Identification {
    if (this.#line.includes(0)) throw this.#notSsh();
    // 1.99 is a server that speaks both versions (§5.1).
    if (!/^SSH-(2\.0|1\.99)-/.test(text)) {
      throw new SshError('NOT_SSH', `The peer does not speak SSH version 2. It is "${printable(text)}".`, {
        reason: DisconnectReason.PROTOCOL_VERSION_NOT_SUPPORTED,
      });
    }
    return { line: text, text: printable(text) };
  }

  #lineText(): string {
    return String.fromCharCode(...this.#line);
  }

  #notSsh(): SshError {
    const peer = this.#role === 'client' ? 'server' : 'client';
    const sent = printable(this.#firstLine ?? this.#lineText(), { maxLength: 80 });
    return new SshError('NOT_SSH', `The peer is not an SSH ${peer}, or will not talk to us. It sent "${sent}".`);
  }
}
