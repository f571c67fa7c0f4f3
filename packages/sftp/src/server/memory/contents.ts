/** A file's bytes, in blocks, so that a hole costs nothing. */
import { refusal } from '../statuses.ts';

export const BLOCK = 4096;

/** What all files of one file system share. */
export interface Disk {
  usedBlocks: number;
  totalBlocks(): number;
}

export class Contents {
  readonly #disk: Disk;
  readonly #blocks = new Map<number, Uint8Array>();
  #size = 0;

  constructor(disk: Disk) {
    this.#disk = disk;
  }

  get size(): number {
    return this.#size;
  }

  read(position: number, length: number): Uint8Array {
    const bytes = new Uint8Array(Math.max(Math.min(length, this.#size - position), 0));
    for (const { index, within, done, count } of spans(position, bytes.length)) {
      const block = this.#blocks.get(index);
      if (block) bytes.set(block.subarray(within, within + count), done);
    }
    return bytes;
  }

  /** As on a real disk, what fits is written even if the rest does not. */
  write(position: number, bytes: Uint8Array): void {
    for (const { index, within, done, count } of spans(position, bytes.length)) {
      (this.#blocks.get(index) ?? this.#allocate(index)).set(bytes.subarray(done, done + count), within);
      this.#size = Math.max(this.#size, position + done + count);
    }
  }

  resize(size: number): void {
    for (const [index, block] of size < this.#size ? this.#blocks : []) {
      if (index * BLOCK < size) block.fill(0, size - index * BLOCK);
      else if (this.#blocks.delete(index)) this.#disk.usedBlocks--;
    }
    this.#size = size;
  }

  #allocate(index: number): Uint8Array {
    if (this.#disk.usedBlocks >= this.#disk.totalBlocks()) throw refusal('ENOSPC');
    const block = new Uint8Array(BLOCK);
    this.#blocks.set(index, block);
    this.#disk.usedBlocks++;
    return block;
  }
}

/** The part of each block that a range covers. */
function* spans(position: number, length: number) {
  for (let done = 0; done < length;) {
    const within = (position + done) % BLOCK;
    const count = Math.min(BLOCK - within, length - done);
    yield { index: Math.floor((position + done) / BLOCK), within, done, count };
    done += count;
  }
}
