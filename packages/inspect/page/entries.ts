import type { Role } from '@hawser/wire';
import type {
  BytesRecord,
  FieldRecord,
  Kind,
  MessageRecord,
  Note,
  PacketRecord,
  PageRecord,
  Placed,
} from '../src/html/page-data.ts';

export interface Message extends Placed {
  readonly type: 'message';
  readonly kind: Kind;
  readonly sender: Role;
  readonly sequence: number;
  readonly payload: BytesRecord;
  readonly fields: readonly FieldRecord[];
  readonly packet: PacketRecord | null;
}

/** One row of the ladder. */
export type Entry = Message | Note;

/** The page's records: one connection after another, and last what concerns the whole file. */
export function readEntries(): Entry[] {
  const kinds: Kind[] = [];
  const entries: Entry[] = [];
  for (const block of document.querySelectorAll('script[data-version]')) {
    for (const record of JSON.parse(block.textContent) as PageRecord[]) {
      if (!('type' in record)) entries.push(message(record, kinds));
      else if (record.type === 'kind') kinds.push(record);
      else entries.push(record);
    }
    block.remove();
  }
  const order = ({ connection }: Entry) => connection ?? Number.MAX_SAFE_INTEGER;
  return entries.sort((a, b) => order(a) - order(b));
}

function message(record: MessageRecord, kinds: readonly Kind[]): Message {
  const [index, connection, frame, time, fromClient, sequence, payload, fields, packet] = record;
  const kind = kinds[index];
  if (!kind) throw new Error('The page is damaged: a message has no kind.');
  const sender = fromClient ? 'client' : 'server';
  return { type: 'message', kind, connection, frame, time, sender, sequence, payload, fields, packet };
}

export function bytesOf([, base64]: BytesRecord): Uint8Array {
  const binary = atob(base64);
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = binary.charCodeAt(at);
  return bytes;
}

/** The identification lines are drawn like messages, but are not among them. */
export function countMessages(entries: readonly Entry[]): number {
  return entries.filter((entry) => entry.type === 'message' && entry.packet !== null).length;
}

export function layerOf(entry: Entry): Kind['layer'] | undefined {
  if (entry.type === 'message') return entry.kind.layer;
  return entry.type === 'negotiation' || entry.type === 'keys' ? 'key-exchange' : undefined;
}
