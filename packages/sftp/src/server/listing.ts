/** §6.7: an open folder, and the lines like those of `ls -l` that §7 wants with its names. */
import { printable } from '@hawser/wire';
import { FileType, type FileAttributes } from '../core/attributes.ts';
import type { ReplyOf } from '../core/messages.ts';
import type { ListedFile } from './file-system.ts';

/** About the 32 KiB that every peer takes (§3). */
const REPLY_BYTES = 30_000;
const HALF_A_YEAR = 182 * 24 * 3600 * 1000;
/** By the top four bits of a mode. */
const TYPE_LETTERS = '?pc?d?b?-?l?s???';

type Files = Iterable<ListedFile> | AsyncIterable<ListedFile>;

export class Listing {
  readonly #files: AsyncGenerator<ListedFile, void>;
  #first: IteratorResult<ListedFile, void> | undefined;

  private constructor(files: Files) {
    this.#files = (async function* () {
      yield* files;
    })();
  }

  /** A generator finds that there is no such folder only when it is asked for a name, and OPENDIR must tell. */
  static async open(files: Files): Promise<Listing> {
    const listing = new Listing(files);
    listing.#first = await listing.#files.next();
    return listing;
  }

  /** None at the end. */
  async more(): Promise<ReplyOf<'readdir'>['entries']> {
    const entries = [];
    for (let bytes = 0; bytes < REPLY_BYTES;) {
      const { done, value } = this.#first ?? (await this.#files.next());
      this.#first = undefined;
      if (done) break;
      const entry = { name: value.name, longName: longNameOf(value, Date.now()), attributes: toSend(value) };
      entries.push(entry);
      bytes += 40 + 3 * (entry.name.length + entry.longName.length);
    }
    return entries;
  }

  async close(): Promise<void> {
    await this.#files.return();
  }
}

/** The two times travel together, and many stores have only one. */
export function toSend({ size, uid, gid, mode, mtime, atime = mtime }: FileAttributes): FileAttributes {
  return { size, uid, gid, mode, atime, mtime };
}

export function longNameOf(file: ListedFile, now: number): string {
  const { name, mode = FileType.FILE, uid = 0, gid = 0, size = 0, mtime = new Date(0) } = file;
  const [, day = '', month = '', year = '', time = ''] = mtime.toUTCString().split(' ');
  const isRecent = Math.abs(now - mtime.getTime()) < HALF_A_YEAR;
  const date = `${month} ${day.replace(/^0/, ' ')} ${isRecent ? time.slice(0, 5) : year.padStart(5)}`;
  const owner = [uid, gid].map((id) => String(id).padEnd(8)).join(' ');
  return `${lettersOf(mode)}   1 ${owner} ${String(size).padStart(8)} ${date} ${printable(name)}`;
}

function lettersOf(mode: number): string {
  const triples = ['-xSs', '-xSs', '-xTt'].map((letters, at) => {
    const bits = mode >> (6 - 3 * at);
    const last = letters.charAt((bits & 1) + (mode & (0o4000 >> at) ? 2 : 0));
    return `${bits & 4 ? 'r' : '-'}${bits & 2 ? 'w' : '-'}${last}`;
  });
  return TYPE_LETTERS.charAt((mode & FileType.MASK) >> 12) + triples.join('');
}
