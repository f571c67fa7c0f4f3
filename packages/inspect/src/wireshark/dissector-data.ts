/**
 * What the dissector reads: lines of tab-separated cells, of which the first says what the line is. Text is made
 * printable, so it holds no tab or line end.
 *
 *   frame    NUMBER  MICROSECONDS  CLIENT-PORT  SERVER-PORT  CONNECTION    what follows belongs to this frame
 *   ident    SENDER  TEXT
 *   message  SENDER  NAME  LAYER  SECTION  SEQUENCE  ENCRYPTED  COMPRESSED  PACKET-LENGTH  PADDING-LENGTH  PAYLOAD-HEX
 *   field    DEPTH  FILTER  LABEL  OFFSET  LENGTH  VALUE                    without a filter, it is only a label
 *   declare  FILTER  KIND  LABEL                                            before the first field with that filter
 */
import { encodeUtf8, printable, toHex } from '@hawser/wire';
import type { Field, Finding, MessageFound } from '../findings.ts';

export const DATA_HEADER = 'hawser-ssh-payload 1';

/** A peer can choose some names. Past this many, new ones are shown but cannot be filtered on. */
const MAX_FILTERS = 2000;
/** Wireshark gives up on a frame whose tree has a million items. */
const MAX_ITEMS = 1000;

type Kind = 'string' | 'bytes' | 'bool' | 'uint32' | 'uint64';

export async function* dissectorData(findings: AsyncIterable<Finding> | Iterable<Finding>): AsyncIterable<string> {
  const ports = new Map<number, readonly number[]>();
  const fields = new FieldLines();
  yield `${DATA_HEADER}\n`;
  for await (const finding of findings) {
    if (finding.type === 'connection') ports.set(finding.connection, [finding.client.port, finding.server.port]);
    if (finding.type === 'end') ports.delete(finding.connection);
    if (finding.type !== 'identification' && finding.type !== 'message') continue;
    const { frame, time, connection, sender } = finding;
    yield (
      line('frame', frame, Math.round(time * 1000), ...(ports.get(connection) ?? [0, 0]), connection) +
      (finding.type === 'identification'
        ? line('ident', sender, safe(finding.text))
        : messageLine(finding) + fields.of(finding.fields, snakeCase(finding.name), 1))
    );
  }
}

function messageLine({ sender, name, layer, section = '', sequence, packet, payload }: MessageFound): string {
  const { encrypted, compressed, length, paddingLength } = packet;
  const flags = [Number(encrypted), Number(compressed)];
  return line('message', sender, name, layer, section, sequence, ...flags, length, paddingLength, toHex(payload));
}

class FieldLines {
  readonly #kinds = new Map<string, Kind>();

  of(fields: readonly Field[], path: string, depth: number): string {
    return fields
      .slice(0, MAX_ITEMS)
      .map((field) => this.#field(field, path, depth))
      .join('');
  }

  #field({ name, type, offset, length, value, hidden, fields }: Field, parent: string, depth: number): string {
    const label = safe(name);
    // The elements of a list share their filters, and one filter follows a channel through every kind of message.
    const own = /^\d+$/.test(name) ? parent : `${parent}.${snakeCase(name)}`;
    const path = depth === 1 && name === 'recipient' ? name : own;
    const caption = (text: string) => line('field', depth, '', label, offset, length, text);
    const typed = (kind: Kind, text: string, at = offset, size = length, level = depth) => {
      const [filter, declaration] = this.#filter(path, kind, label);
      return declaration + line('field', level, filter, label, at, size, text);
    };

    if (hidden) return caption('(hidden)');
    if (fields || value === undefined) return caption('') + this.of(fields ?? [], path, depth + 1);
    if (typeof value === 'string') return typed('string', safe(value));
    if (typeof value === 'boolean') return typed('bool', String(Number(value)));
    if (typeof value === 'number') return typed('uint32', String(value));
    if (typeof value === 'bigint') {
      return type === 'uint64' ? typed('uint64', '') : typed('bytes', '', offset + 4, length - 4);
    }
    if (value instanceof Uint8Array) return typed('bytes', '', offset + length - value.length, value.length);

    let at = offset + 4;
    const names = value.slice(0, MAX_ITEMS).map((item) => {
      const start = at;
      const size = encodeUtf8(item).length;
      at += size + 1;
      return typed('string', safe(item), start, size, depth + 1);
    });
    return caption(printable(value.join(','))) + names.join('');
  }

  /** The filter, and the line that declares it if it is new. Wireshark allows a filter one type. */
  #filter(path: string, kind: Kind, label: string): [filter: string, declaration: string] {
    const known = this.#kinds.get(path);
    if (known === kind) return [path, ''];
    if (known !== undefined) return this.#filter(`${path}_${kind}`, kind, label);
    if (this.#kinds.size >= MAX_FILTERS) return ['', ''];
    this.#kinds.set(path, kind);
    return [path, line('declare', path, kind, label || '-')];
  }
}

function snakeCase(name: string): string {
  const words = name.slice(0, 64).replace(/([a-z\d])([A-Z])/g, '$1_$2');
  return words.replace(/[^A-Za-z\d]+/g, '_').toLowerCase() || '_';
}

function safe(text: string): string {
  return printable(text, { maxLength: Infinity });
}

function line(...cells: (string | number)[]): string {
  return `${cells.join('\t')}\n`;
}
