import type { BytesRecord, KeysRecord } from '../src/html/page-data.ts';
import { article, explanation } from './article.ts';
import { element, rowHeading, table } from './dom.ts';
import { bytesOf } from './entries.ts';
import { counted, spacedHex } from './wording.ts';

/** Longer values start folded. */
const UNFOLDED = 68;

export function keysView(keys: KeysRecord): HTMLElement {
  const hash = keys.hash.toUpperCase().replace(/^SHA/, 'SHA-');
  const secretRow = (symbol: string, meaning: string, bytes: BytesRecord) =>
    keys.hidden && bytes[0] > 0
      ? row('tr', symbol, meaning, bytes, element('span.aside', 'Hidden'))
      : valueRow(symbol, meaning, bytes);
  const inputs = keys.hashed.map(({ symbol, meaning, bytes }) =>
    (symbol === 'K' ? secretRow : valueRow)(symbol, meaning, bytes),
  );
  const derived = keys.derived.map(({ letter, purpose, bytes }) => secretRow(letter, purpose, bytes));
  const sessionId = keys.exchange === 1 ? 'H, as this is the first exchange' : 'H of the first exchange';
  return article(
    keys,
    [`Exchange ${keys.exchange}`, keys.method],
    element(
      'p.warning',
      keys.hidden
        ? 'K and the six keys were left out of this page.'
        : 'These are this session’s real secrets. Whoever has this page can decrypt its traffic.',
    ),
    element('h3', '1 · The exchange hash'),
    explanation(
      'Each end hashes what was said so far together with K, the secret that they now share. If anyone had changed a byte on the way, the two would get different results. Each value is shown as it enters the hash, with its length in front if it has one.',
      'RFC 4253 §8',
    ),
    element('p.formula', `H = ${hash}( ${keys.hashed.map(({ symbol }) => symbol).join(' ‖ ')} )`),
    valueTable('hashed', [...inputs, valueRow('H', 'The exchange hash', keys.exchangeHash, 'tr.result')]),
    signatureView(keys.signatureHolds),
    element('h3', '2 · The six keys'),
    explanation(
      'One letter makes the difference between them, so each direction has keys of its own. A key that must be longer than the hash goes on with the hash of K, H and the key so far.',
      'RFC 4253 §7.2',
    ),
    element('p.formula', `key = ${hash}( K ‖ H ‖ letter ‖ session_id )`),
    valueTable('derived', [valueRow('session_id', sessionId, keys.sessionId, 'tr.given'), ...derived]),
  );
}

function signatureView(holds: boolean | undefined): HTMLElement {
  if (holds === undefined) return element('p.aside', 'The server signed H with an algorithm that Hawser cannot check.');
  return holds
    ? element('p.verified', '✓ The server’s signature over H holds, so it has the private half of the host key K_S.')
    : element(
        'p.alarm',
        '✗ The server’s signature over H does not hold: either K is wrong, or the exchange was altered.',
      );
}

const valueTable = (name: string, rows: HTMLElement[]) =>
  table(`values.${name}`, ['Name', 'What it is', 'Value'], rows);

function valueRow(symbol: string, meaning: string, bytes: BytesRecord, selector = 'tr'): HTMLElement {
  return row(selector, symbol, meaning, bytes, hexView(bytes));
}

function row(
  selector: string,
  symbol: string,
  meaning: string,
  [length]: BytesRecord,
  value: HTMLElement,
): HTMLElement {
  const size = length > 0 && element('small', counted(length, 'byte'));
  const sentence = meaning.charAt(0).toUpperCase() + meaning.slice(1);
  return element(selector, rowHeading(symbol), element('td', sentence, size), element('td', value));
}

function hexView(record: BytesRecord): HTMLElement {
  const bytes = bytesOf(record);
  if (bytes.length === 0) return element('span.aside', 'This cipher has no use for it');
  const whole = element('code.hex-value', spacedHex(bytes));
  if (record[0] <= UNFOLDED) return whole;
  const cut =
    bytes.length < record[0] && element('p.cut', `The page holds the first ${counted(bytes.length, 'byte')}.`);
  return element('details', element('summary', element('code', `${spacedHex(bytes.subarray(0, 16))} …`)), whole, cut);
}
