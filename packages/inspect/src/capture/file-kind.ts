/** Tells from a file's first bytes how to read it, or what it is instead. */
import { SshError } from '@hawser/wire';
import { RECORD_START, viewOf, type FileFormat } from './file-format.ts';
import { Pcap, pcapHeader } from './pcap.ts';
import { Block, Pcapng } from './pcapng.ts';

const UNPACK = 'Unpack it first.';
const CONVERT = 'Convert it with "editcap -F pcapng".';
const SAVE = 'Have tcpdump write the file with -w, or save it from Wireshark as pcapng.';

/** By how they start. */
const OTHER_KINDS: readonly (readonly [string, string])[] = [
  ['\x1f\x8b', `It is compressed with gzip. ${UNPACK}`],
  ['\x28\xb5\x2f\xfd', `It is compressed with zstd. ${UNPACK}`],
  ['\x04\x22\x4d\x18', `It is compressed with lz4. ${UNPACK}`],
  ['\xfd7zXZ', `It is compressed with xz. ${UNPACK}`],
  ['BZh', `It is compressed with bzip2. ${UNPACK}`],
  ['PK\x03\x04', `It is a zip archive. ${UNPACK}`],
  ['snoop\0', `It comes from snoop. ${CONVERT}`],
  ['GMBU', `It comes from Network Monitor. ${CONVERT}`],
  ['\x34\xcd\xb2\xa1', `It is in the "modified pcap" format. ${CONVERT}`],
  ['\xa1\xb2\xcd\x34', `It is in the "modified pcap" format. ${CONVERT}`],
  ['\xff\xfe', `It is UTF-16 text, which is what PowerShell's ">" makes of a capture. ${SAVE}`],
  ['\r\n\r\r', 'It was copied as text, which changed its bytes. Copy it again in binary mode.'],
];

/** `start` is shorter than `RECORD_START` only if that is the whole file. */
export function formatOf(start: Uint8Array): FileFormat {
  const format = knownFormatOf(start);
  if (format) return format;
  throw new SshError('INVALID_ARGUMENT', `This is not a pcap or pcapng capture. ${whatItIs(start)}`);
}

export function knownFormatOf(start: Uint8Array): FileFormat | undefined {
  if (start.length < RECORD_START) return undefined;
  if (viewOf(start).getUint32(0) === Block.SECTION_HEADER) return new Pcapng();
  return pcapHeader(viewOf(start), 0) && new Pcap();
}

function whatItIs(start: Uint8Array): string {
  if (start.length === 0) return 'It is empty.';
  const text = String.fromCharCode(...start.subarray(0, RECORD_START));
  const known = OTHER_KINDS.find(([magic]) => text.startsWith(magic));
  if (known) return known[1];
  if (/^[\s -~]+$/.test(text) && text.trim()) return `It is text. ${SAVE}`;
  return start.length < RECORD_START ? 'It is too short to be one.' : SAVE;
}
