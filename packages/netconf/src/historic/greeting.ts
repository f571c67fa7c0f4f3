/** The greeting that joins connections into a session (§2.2). It has no framing: its last tag ends it. */
import { concatBytes, encodeUtf8, printable, SshError } from '@hawser/wire';
import type { Pipe } from '../pipe.ts';
import { escapeText } from '../xml/escape.ts';
import { inTime } from './mapping.ts';

export const MAX_ID = 2n ** 64n - 1n;
const MAX_LENGTH = 1024;
const DECLARATION = /^\s*<\?xml[^>]*>/;
/** The draft prints the last tag without its slash. */
const WHOLE = /^(?:\s*<\?xml[^>]*>)?\s*<connect\s*>(.*?)<\/?connect\s*>/s;

export interface Greeted {
  /** 0 asks for a new session. */
  readonly id: bigint;
  /** What follows the greeting. */
  readonly pipe: Pipe;
}

/** A failed write needs no report: the reader comes to the same end. */
export function sendGreeting(pipe: Pipe, answer: bigint | SshError): void {
  const content =
    typeof answer === 'bigint' ? `<sessionid>${answer}</sessionid>` : `<error>${escapeText(answer.message)}</error>`;
  pipe.write(encodeUtf8(`<connect>\n${content}\n</connect>\n`)).catch(() => undefined);
}

export function readGreeting(pipe: Pipe, timeout: number): Promise<Greeted> {
  return inTime(read(pipe), timeout, '<connect> greeting');
}

async function read(pipe: Pipe): Promise<Greeted> {
  for (let bytes: Uint8Array = new Uint8Array(0); ;) {
    const more = await pipe.read();
    if (!more) throw new SshError('CONNECTION_LOST', 'The stream ended before the <connect> greeting.');
    bytes = concatBytes([bytes, more]);
    // One character for each byte, so that an offset holds in both.
    const text = String.fromCharCode(...bytes.subarray(0, MAX_LENGTH));
    const [whole, content = ''] = WHOLE.exec(text) ?? [];
    if (whole !== undefined) return { id: idIn(content), pipe: after(bytes.subarray(whole.length), pipe) };
    const firstTag = /^[^>]*>/.exec(text.replace(DECLARATION, ''))?.[0];
    if (bytes.length < MAX_LENGTH && (firstTag === undefined || /^\s*<connect\s*>$/.test(firstTag))) continue;
    const message = 'The peer did not begin with a <connect> greeting. Both sides must use the historic mapping.';
    throw new SshError('PROTOCOL_VIOLATION', message);
  }
}

function idIn(content: string): bigint {
  const refusal = /^\s*<error>([^<]*)<\/error>\s*$/.exec(content)?.[1];
  if (refusal !== undefined)
    throw new SshError('REQUEST_REFUSED', `The peer refused the greeting: ${printable(refusal.trim())}`);
  const digits = /^\s*<sessionid>\s*(\d{1,20})\s*<\/sessionid>\s*$/.exec(content)?.[1];
  if (digits !== undefined && BigInt(digits) <= MAX_ID) return BigInt(digits);
  throw new SshError('PROTOCOL_VIOLATION', 'The greeting must hold one <sessionid>: a decimal number of 64 bits.');
}

function after(rest: Uint8Array, pipe: Pipe): Pipe {
  const unread = rest.length > 0 ? [rest] : [];
  return { ...pipe, read: () => (unread.length > 0 ? Promise.resolve(unread.pop()) : pipe.read()) };
}

export function randomId(): bigint {
  return new DataView(crypto.getRandomValues(new Uint8Array(8)).buffer).getBigUint64(0);
}
