/** The text of PuTTY's key files, versions 2 and 3, which Appendix C of its manual describes. */
import { encodeUtf8, SshError } from '@hawser/wire';
import { invalidKey } from '../key-types/key-type.ts';
import { PublicKey } from '../public-key.ts';
import { decodeBody, undoEscapes } from './armor.ts';
import type { KeyFile } from './key-file.ts';
import { openPpk } from './ppk-private-key.ts';
import { decodeTextFile } from './text-file.ts';

const MAGIC = 'PuTTY-User-Key-File-';

// Headers are found by name and not by line, so that a file still loads when its line breaks are gone.
const HEAD = /^PuTTY-User-Key-File-(\d{1,3}):\s*(\S{1,64}?)\s*Encryption:\s*(\S{1,64}?)\s*Comment: ?/;
const LATER_HEADER = /(Public-Lines|Key-Derivation|Argon2-(?:Memory|Passes|Parallelism|Salt)|Private-(?:Lines|MAC)):/;

export interface Ppk {
  readonly version: 2 | 3;
  readonly algorithm: string;
  readonly encryption: string;
  /** What the comment may have been when the MAC was made, the likeliest first. */
  readonly comments: readonly Uint8Array[];
  readonly publicBlob: Uint8Array;
  readonly privateBlob: Uint8Array;
  /** The value of a header that follows the comment. */
  readonly header: (name: string) => string;
}

export function isPuttyKey(text: string): boolean {
  return text.includes(MAGIC);
}

export function ppkFile(file: string | Uint8Array): KeyFile {
  const text = fromMagic(decodeTextFile(file));
  const [head, version, algorithm = '', encryption = ''] = HEAD.exec(text) ?? [];
  if (head === undefined) throw invalidKey('the first three lines of the PPK file cannot be read');
  if (version !== '2' && version !== '3') {
    const message = `Version ${Number(version)} of PPK is not supported. Convert it with: puttygen FILE -O private-openssh-new -o NEW`;
    throw new SshError('UNSUPPORTED_KEY', message);
  }

  // A comment may hold anything, the name of a header too.
  const commentEnd = text.lastIndexOf('Public-Lines:');
  const comment =
    text
      .slice(head.length, commentEnd)
      .split('\n')
      .find((line) => line !== '') ?? '';
  const parts = text.slice(commentEnd).split(LATER_HEADER);
  const header = (name: string) => {
    const value = parts.includes(name) ? parts[parts.indexOf(name) + 1] : undefined;
    if (value === undefined) throw invalidKey(`the PPK file lacks its ${name} line, so it may be cut short`);
    return value.trim();
  };
  const ppk: Ppk = {
    version: version === '2' ? 2 : 3,
    algorithm,
    encryption,
    comments: [encodeUtf8(comment), encodeUtf8(comment.trim()), ...undecodedComment(file)],
    publicBlob: countedLines(header('Public-Lines')),
    privateBlob: countedLines(header('Private-Lines')),
    header,
  };
  return {
    publicKey: () => PublicKey.fromBlob(ppk.publicBlob, comment.trim()),
    async open(passphrase, crypto) {
      return { pair: await openPpk(ppk, passphrase, crypto), comment: comment.trim() };
    },
  };
}

/** Escapes are undone only if the first lines show some, since a comment may have backslashes of its own. */
function fromMagic(text: string): string {
  const own = text.slice(Math.max(0, text.indexOf(MAGIC)));
  return /[\\%]/.test(own.slice(0, own.indexOf('Comment'))) ? undoEscapes(own) : own;
}

/** PuTTYgen on Windows writes the comment in the system's code page, and those are the bytes under the MAC. */
function undecodedComment(file: string | Uint8Array): Uint8Array[] {
  if (typeof file === 'string') return [];
  // One character for each byte.
  const found = /(?<=Comment: )[^\r\n]*/.exec(Array.from(file, (byte) => String.fromCharCode(byte)).join(''));
  return found ? [file.slice(found.index, found.index + found[0].length)] : [];
}

/** A number of lines, then base64. That comes in fours, so the characters left over are the number. */
function countedLines(value: string): Uint8Array {
  const joined = value.replace(/\s/g, '');
  const digits = /^\d{1,3}(?=\s)/.exec(value)?.[0].length ?? joined.length % 4;
  return decodeBody(joined.slice(digits));
}
