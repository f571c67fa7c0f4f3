/** XML as users bring it: in any encoding that it marks, as a document or a fragment, or as a script for `ssh -s`. */
import { buffer } from 'node:stream/consumers';
import { parseXml, type XmlElement } from '@hawser/netconf';
import { SshError } from '@hawser/wire';
import { Failure, systemReason } from '../failure.ts';
import { readUserFile } from '../files/user-file.ts';

const BASE = 'urn:ietf:params:xml:ns:netconf:base:1.0';
/** The mark of RFC 6242 §4.3, where it stands between tags. */
const END_OF_MESSAGE = /\]\]>\]\]>(?<=>\s*\]\]>\]\]>)(?=\s*(?:<|$))/;
const DECLARATION = /^\s*<\?xml\s[^>]*\?>/;

export function nameOfFile(path: string): string {
  return path === '-' ? 'standard input' : path;
}

/** The elements at the top of a file, or with `-` of standard input. There is at least one. */
export async function readXmlFile(path: string): Promise<XmlElement[]> {
  const bytes = path === '-' ? await readStandardInput() : readUserFile(path, 'the XML file').bytes;
  return readXml(decode(bytes, nameOfFile(path)), nameOfFile(path));
}

export function readXml(text: string, source: string): XmlElement[] {
  // The line breaks stay, so that an error has the right line number.
  const messages = text
    .split(END_OF_MESSAGE)
    .map((each) => each.replace(DECLARATION, (head) => head.replace(/./g, ' ')));
  let holder: XmlElement;
  try {
    holder = parseXml(`<file>${messages.join('')}</file>`);
  } catch (error) {
    if (!(error instanceof SshError)) throw error;
    // Our own tag is no part of the user's first line.
    const problem = error.message.replace(/(?<=line 1, column )\d+/, (column) =>
      String(Number(column) - '<file>'.length),
    );
    throw new Failure(`Could not use ${source}. ${problem}`);
  }
  if (holder.text.trim() !== '') throw new Failure(`Could not use ${source}: it has text outside any XML element.`);
  const elements = holder.children.filter((element) => !isProtocol(element, 'hello'));
  if (elements.length === 0) throw new Failure(`Could not use ${source}: it holds no XML to send.`);
  return elements;
}

/** People leave NETCONF's own namespace out. */
export function isProtocol(element: XmlElement, name: string): boolean {
  return element.is(name, BASE) || element.is(name, '');
}

async function readStandardInput(): Promise<Buffer> {
  try {
    return await buffer(process.stdin);
  } catch (error) {
    throw new Failure(`Could not read standard input: ${systemReason(error)}.`);
  }
}

/** Strictly, since a character that was guessed wrong would end up in a device's configuration. */
function decode(bytes: Buffer, source: string): string {
  const encoding = encodingOf(bytes);
  try {
    // Node 20 reads windows-1252 as Latin-1 unless it is streaming.
    const decoder = new TextDecoder(encoding, { fatal: true });
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch (error) {
    if (error instanceof RangeError)
      throw new Failure(`${source} names an unknown encoding, ${encoding}. Save it as UTF-8.`);
    const [good = ''] = new TextDecoder(encoding).decode(bytes).split('\ufffd', 1);
    const line = good.split(/\r\n?|\n/).length;
    const remedy = 'Save it as UTF-8, or name its encoding in an XML declaration.';
    throw new Failure(`Could not read line ${line} of ${source} as ${encoding.toUpperCase()}. ${remedy}`);
  }
}

/** XML 1.0 Appendix F. An editor that converts a file leaves its declaration as it was, so the bytes go first. */
function encodingOf(bytes: Buffer): string {
  const [first, second] = bytes;
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  const declared = /^\s*<\?xml\s[^>]*encoding\s*=\s*["']([\w.-]+)["']/.exec(bytes.toString('latin1', 0, 200))?.[1];
  return declared === undefined || /^utf-?(8|16)/i.test(declared) ? 'utf-8' : declared;
}
