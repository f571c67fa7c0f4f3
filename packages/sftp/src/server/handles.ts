/** What one session holds open. A handle is never given twice, so a stale one cannot reach another file (§6). */
import { getUint32, Writer } from '@hawser/wire';
import type { OpenMode } from './file-system.ts';
import type { Listing } from './listing.ts';
import { refusal } from './statuses.ts';

export interface OpenFile {
  readonly path: string;
  readonly file: unknown;
  readonly how: OpenMode;
}

export type Opened = OpenFile | { readonly path: string; readonly listing: Listing };

export class Handles {
  readonly limit: number;
  readonly #open = new Map<number, Opened>();
  #opening = 0;
  #given = 0;

  constructor(limit: number) {
    this.limit = limit;
  }

  /** The limit is checked first, since opening may create or empty a file. */
  async add(open: () => Promise<Opened>): Promise<{ handle: Uint8Array }> {
    if (this.#open.size + this.#opening >= this.limit || this.#given === 0xffff_ffff) throw refusal('EMFILE');
    const number = ++this.#given;
    this.#opening++;
    try {
      this.#open.set(number, await open());
    } finally {
      this.#opening--;
    }
    return { handle: new Writer().uint32(number).finish() };
  }

  get(handle: Uint8Array): Opened {
    const opened = handle.length === 4 ? this.#open.get(getUint32(handle, 0)) : undefined;
    if (!opened) throw refusal('EBADF');
    return opened;
  }

  file(handle: Uint8Array, use?: 'read' | 'write'): OpenFile {
    const opened = this.get(handle);
    if ('listing' in opened) throw refusal('EISDIR');
    if (use && !opened.how[use]) throw refusal('EACCES');
    return opened;
  }

  take(handle: Uint8Array): Opened {
    const opened = this.get(handle);
    this.#open.delete(getUint32(handle, 0));
    return opened;
  }

  takeAll(): Opened[] {
    const all = [...this.#open.values()];
    this.#open.clear();
    return all;
  }
}
