import { DisconnectReason, encodeUtf8, OpenFailureReason, printable } from '@hawser/wire';
import { explainMessage, explainVariant, IDENTIFICATION } from '../explanations.ts';
import type { Field, Finding, IdentificationFound, MessageFound } from '../findings.ts';
import type { Moment, SocketAddress } from '../segments.ts';
import type { BytesRecord, FieldRecord, Kind, MessageRecord, Note, PageRecord } from './page-data.ts';

/** How much of one finding a page keeps. */
export interface Allowance {
  /** Bytes of a message that only carries data. */
  readonly bulk: number;
  /** Bytes of any other message, and characters of a value. */
  readonly other: number;
}

const BULK = ['CHANNEL_DATA', 'CHANNEL_EXTENDED_DATA', 'IGNORE'];
/** More than any real list has. */
const MAX_PARTS = 128;
const UNKNOWN =
  'Hawser has no declaration for this message, so only its bytes are shown. A receiver that does not know it either must answer UNIMPLEMENTED.';

/** Turns findings into the records of one page. */
export class RecordMaker {
  readonly #kinds = new Map<string, number>();
  #start: number | undefined;

  /** The finding's record, after that of its kind if it is the first of them. */
  records(finding: Finding, allowance: Allowance): PageRecord[] {
    if (finding.type === 'identification') return this.#identification(finding, allowance);
    if (finding.type === 'message') return this.#message(finding, allowance);
    return [this.#note(finding, allowance)];
  }

  #time({ time }: Moment): number {
    this.#start ??= time;
    return Math.round((time - this.#start) * 1000) / 1000;
  }

  #ofKind(kind: Kind, record: (index: number) => MessageRecord): PageRecord[] {
    const key = `${kind.name} ${kind.layer} ${kind.section ?? ''} ${kind.variant?.name ?? ''}`;
    const known = this.#kinds.get(key);
    if (known !== undefined) return [record(known)];
    this.#kinds.set(key, this.#kinds.size);
    return [kind, record(this.#kinds.size - 1)];
  }

  #message(found: MessageFound, { bulk, other }: Allowance): PageRecord[] {
    const { name, number, layer, section, packet } = found;
    const text = explainMessage(name) ?? UNKNOWN;
    const reasons = name === 'DISCONNECT' ? DisconnectReason : name === 'CHANNEL_OPEN_FAILURE' ? OpenFailureReason : {};
    const fields = found.fields.map((field) => fieldRecord(withReason(field, reasons), other));
    const { encrypted, compressed, length, paddingLength, macLength, macChecked } = packet;
    const kind: Kind = { type: 'kind', name, number, layer, text, section, variant: explainVariant(found) };
    return this.#ofKind(kind, (index) => [
      index,
      found.connection,
      found.frame,
      this.#time(found),
      bit(found.sender === 'client'),
      found.sequence,
      bytesRecord(found.payload, BULK.includes(name) ? bulk : other),
      fields,
      [bit(encrypted), bit(compressed), length, paddingLength, macLength, bit(macChecked)],
    ]);
  }

  #identification(found: IdentificationFound, { other }: Allowance): PageRecord[] {
    const { connection, frame, sender, text, linesBefore } = found;
    const [, version = '', software = '', comments = ''] = /^(SSH-[^-]*-)?([^ ]*)(.*)$/s.exec(text) ?? [];
    const parts = [
      ['protoversion', version, version.slice(4, -1)],
      ['softwareversion', software, software],
      ['comments', comments, comments.slice(1)],
    ] as const;
    const fields: FieldRecord[] = [];
    if (linesBefore.length > 0) fields.push(['linesBefore', 'text', 0, 0, shown(linesBefore.join('\n'), other)]);
    let offset = 0;
    for (const [name, sent, value] of parts) {
      const { length } = encodeUtf8(sent);
      if (length > 0) fields.push([name, 'text', offset, length, shown(value, other)]);
      offset += length;
    }
    const kind: Kind = { type: 'kind', name: 'Identification', number: null, layer: 'transport', ...IDENTIFICATION };
    const [time, fromClient, bytes] = [
      this.#time(found),
      bit(sender === 'client'),
      bytesRecord(encodeUtf8(text), other),
    ];
    return this.#ofKind(kind, (index) => [index, connection, frame, time, fromClient, 0, bytes, fields, null]);
  }

  #note(found: Exclude<Finding, MessageFound | IdentificationFound>, { other }: Allowance): Note {
    if (found.type === 'problem') return { ...found, text: printable(found.text, { maxLength: 2000 }) };
    const time = this.#time(found);
    switch (found.type) {
      case 'end':
        return { ...found, time };
      case 'connection':
        return { ...found, time, client: addressText(found.client), server: addressText(found.server) };
      case 'negotiation': {
        const names = (list: readonly string[]) => firstParts(list).map((name) => printable(name));
        const rows = found.rows.map(({ name, client, server, chosen }) => ({
          name,
          client: names(client),
          server: names(server),
          chosen: chosen && printable(chosen),
        }));
        return { ...found, time, rows };
      }
      case 'keys':
        return {
          ...found,
          time,
          method: printable(found.method),
          hashed: found.hashed.map((part) => ({ ...part, bytes: bytesRecord(part.bytes, other) })),
          exchangeHash: bytesRecord(found.exchangeHash, other),
          sessionId: bytesRecord(found.sessionId, other),
          derived: found.derived.map((key) => ({ ...key, bytes: bytesRecord(key.bytes, other) })),
        };
    }
  }
}

const bit = (flag: boolean): 0 | 1 => (flag ? 1 : 0);

const firstParts = (list: readonly string[]) =>
  list.length > MAX_PARTS ? [...list.slice(0, MAX_PARTS), `… ${list.length} in all`] : list;

const addressText = ({ address, port }: SocketAddress) =>
  printable(address.includes(':') ? `[${address}]:${port}` : `${address}:${port}`);

function shown(text: string, maxLength: number): string {
  return printable(text, { multiline: true, maxLength });
}

function bytesRecord(bytes: Uint8Array, limit: number): BytesRecord {
  const kept = bytes.subarray(0, limit);
  return [bytes.length, btoa(Reflect.apply(String.fromCharCode, undefined, kept) as string)];
}

function withReason(field: Field, reasons: Readonly<Record<string, number>>): Field {
  if (field.name !== 'reason') return field;
  const named = Object.entries(reasons).find(([, code]) => code === field.value);
  return named ? { ...field, value: `${named[1]} (${named[0].toLowerCase().replaceAll('_', ' ')})` } : field;
}

function fieldRecord(field: Field, limit: number): FieldRecord {
  return [printable(field.name), field.type, field.offset, field.length, valueRecord(field, limit)];
}

function valueRecord({ value, hidden, fields, offset, length }: Field, limit: number): FieldRecord[4] {
  if (hidden) return null;
  if (fields) {
    const parts = fields.slice(0, MAX_PARTS).map((part) => fieldRecord(part, limit));
    const next = fields[MAX_PARTS]?.offset;
    if (next !== undefined) parts.push(['…', 'more', next, offset + length - next, `${fields.length} parts in all`]);
    return parts;
  }
  if (value instanceof Uint8Array) return value.length;
  if (typeof value === 'object') return shown(value.map((name) => printable(name)).join('\n'), limit);
  if (typeof value === 'bigint' && value >= 2n ** 64n) return Math.ceil(value.toString(16).length / 2);
  return shown(String(value ?? ''), limit);
}
