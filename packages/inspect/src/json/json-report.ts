/** Findings as one JSON document. Each member is named here, so that the format changes only when this file does. */
import { toHex } from '@hawser/wire';
import type { Field, Finding } from '../findings.ts';

const START = '{"format":"hawser-inspect","version":1,"findings":[';
/** What JSON allows in a string and a terminal would act on. */
const UNSAFE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

/** The document in pieces, a finding to a line. Nothing comes before the first finding, in case there is an error instead. */
export async function* jsonReport(findings: AsyncIterable<Finding> | Iterable<Finding>): AsyncIterable<string> {
  let isFirst = true;
  for await (const finding of findings) {
    const { type, connection, frame } = finding;
    const time = finding.type === 'problem' ? undefined : finding.time;
    const line = JSON.stringify({ type, connection, frame, time, ...members(finding) }, plain);
    yield `${isFirst ? START : ','}\n${line.replace(UNSAFE, escaped)}`;
    isFirst = false;
  }
  yield `${isFirst ? START : ''}\n]}\n`;
}

function members(finding: Finding): object {
  switch (finding.type) {
    case 'connection':
      return {
        client: pick(finding.client, 'address', 'port'),
        server: pick(finding.server, 'address', 'port'),
        dialler: finding.dialler,
      };
    case 'identification':
      return pick(finding, 'sender', 'text', 'linesBefore');
    case 'message':
      return {
        ...pick(finding, 'sender', 'sequence', 'number', 'name', 'section', 'layer'),
        packet: pick(
          finding.packet,
          'encrypted',
          'macChecked',
          'compressed',
          'offset',
          'length',
          'paddingLength',
          'macLength',
        ),
        fields: finding.fields.map(fieldMembers),
        payload: toHex(finding.payload),
      };
    case 'negotiation':
      return {
        ...pick(finding, 'exchange', 'strictKex'),
        rows: finding.rows.map((row) => pick(row, 'name', 'client', 'server', 'chosen')),
      };
    case 'keys':
      return {
        ...pick(finding, 'exchange', 'method', 'hash', 'signatureHolds'),
        exchangeHash: toHex(finding.exchangeHash),
        sessionId: toHex(finding.sessionId),
        hashed: finding.hashed.map(({ symbol, meaning, bytes }, index, all) => ({
          symbol,
          meaning,
          ...hexUnless(finding.hidden && index === all.length - 1, bytes),
        })),
        derived: finding.derived.map(({ letter, purpose, bytes }) => ({
          letter,
          purpose,
          ...hexUnless(finding.hidden, bytes),
        })),
      };
    case 'problem':
      return pick(finding, 'kind', 'sender', 'text');
    case 'end':
      return { how: finding.how, unread: pick(finding.unread, 'client', 'server') };
  }
}

function fieldMembers(field: Field): object {
  const { value, hidden, fields } = field;
  const place = pick(field, 'name', 'type', 'offset', 'length');
  if (hidden) return { ...place, hidden };
  if (fields) return { ...place, fields: fields.map(fieldMembers) };
  return value instanceof Uint8Array ? { ...place, hex: toHex(value) } : { ...place, value };
}

function hexUnless(hidden: boolean, bytes: Uint8Array): object {
  return hidden ? { hidden } : { hex: toHex(bytes) };
}

function pick<T>(source: T, ...names: (keyof T & string)[]): object {
  return Object.fromEntries(names.map((name) => [name, source[name]]));
}

function plain(_name: string, value: unknown): unknown {
  return typeof value === 'bigint' ? String(value) : (value ?? null);
}

function escaped(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}
