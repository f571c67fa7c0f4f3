import { closeSync, constants, openSync, readSync, writeSync } from 'node:fs';
import { Readable } from 'node:stream';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { ReadStream } from 'node:tty';
import type { TerminalSize } from '@hawser/ssh';
import { errorCode } from '../failure.ts';
import type { PtyAddon } from './pty-addon.ts';

/** Far more than a terminal holds, so only a job that writes on after its shell has gone can reach it. */
const MAX_LAST_OUTPUT = 1024 * 1024;
const MAX_RETRY_MS = 50;
const MAX_DIMENSION = 0xffff;

/** The masters that are open. Node cannot mark them close-on-exec, so whoever starts a program must hide them. */
export const openMasters = new Set<number>();

/** Both ends of a terminal. */
export class PseudoTerminal {
  readonly path: string;
  /** Held open to the end: once no slave is open, libuv takes a short read for the last and drops the rest. */
  readonly slave: number;
  /** What programs write. It ends after `hangUp`. */
  readonly output: Readable;
  readonly #addon: PtyAddon;
  readonly #master: number;
  readonly #reader: ReadStream;
  #isOpen = true;

  constructor(addon: PtyAddon, size: TerminalSize) {
    const { master, slave, pty } = addon.open(...dimensions(size));
    try {
      // Programs expect a descriptor that blocks.
      this.slave = openSync(pty, constants.O_RDWR | constants.O_NOCTTY);
    } catch (error) {
      closeSync(master);
      throw error;
    } finally {
      closeSync(slave);
    }
    this.path = pty;
    this.#addon = addon;
    this.#master = master;
    openMasters.add(master);
    this.output = new Readable({ read: () => void this.#reader.resume() });
    this.#reader = new ReadStream(master)
      .on('data', (chunk: Buffer) => this.output.push(chunk) || this.#reader.pause())
      .on('error', () => this.hangUp())
      .on('end', () => this.hangUp());
  }

  resize(size: TerminalSize): void {
    if (this.#isOpen) this.#addon.resize(this.#master, ...dimensions(size));
  }

  /** Resolves when the terminal has taken all of it, or has been hung up. */
  async write(bytes: Uint8Array): Promise<void> {
    // Node has no event for room in a master, and its own streams would spin until there is some.
    for (let offset = 0, idle = 0; offset < bytes.length && this.#isOpen;) {
      try {
        offset += writeSync(this.#master, bytes, offset);
        idle = 0;
      } catch (error) {
        if (errorCode(error) !== 'EAGAIN') throw error;
        await (idle === 0 ? setImmediate() : setTimeout(Math.min(idle, MAX_RETRY_MS)));
        idle++;
      }
    }
  }

  /** Keeps what has been written so far, and closes the terminal, which sends its shell SIGHUP. */
  hangUp(): void {
    if (!this.#isOpen) return;
    this.#isOpen = false;
    if (!this.#reader.destroyed) this.#takeRest();
    this.output.push(null);
    this.#reader.destroy();
    openMasters.delete(this.#master);
    closeSync(this.slave);
  }

  #takeRest(): void {
    // Each read goes to the listener for 'data'.
    while (this.#reader.read() !== null);
    const buffer = Buffer.allocUnsafe(16 * 1024);
    try {
      for (let taken = 0, length = 1; length > 0 && taken < MAX_LAST_OUTPUT; taken += length) {
        length = readSync(this.#master, buffer);
        this.output.push(Buffer.from(buffer.subarray(0, length)));
      }
    } catch {
      // EAGAIN or EIO: there is no more.
    }
  }
}

function dimensions({ columns, rows }: TerminalSize): [columns: number, rows: number] {
  return [Math.min(columns || 80, MAX_DIMENSION), Math.min(rows || 24, MAX_DIMENSION)];
}
