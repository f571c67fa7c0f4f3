import { closeSync, fchmodSync, fstatSync, ftruncateSync, openSync, writeSync } from 'node:fs';
import type { SshError } from '@hawser/wire';
import { fileError } from './file-error.ts';

const OWNER_ONLY = 0o600;

/** A file that only its owner can read. Nothing is buffered, so memory is bounded and a killed process loses nothing. */
export class PrivateFile {
  readonly #path: string;
  readonly #what: string;
  #descriptor: number | undefined;
  #failure: SshError | undefined;

  /** A pipe or a device is written as it is. */
  constructor(path: string, what: string, existing: 'append' | 'replace') {
    this.#path = path;
    this.#what = what;
    let action = `write ${what}`;
    try {
      // Opened for appending either way, so that a file that we may not make private keeps what it had.
      const descriptor = (this.#descriptor = openSync(path, 'a', OWNER_ONLY));
      const stats = fstatSync(descriptor);
      if (!stats.isFile()) return;
      action = `keep others from reading ${what}`;
      if (stats.mode & 0o077) fchmodSync(descriptor, OWNER_ONLY);
      action = `replace ${what}`;
      if (existing === 'replace' && stats.size > 0) closeSync(openSync(path, 'w', OWNER_ONLY));
    } catch (cause) {
      this.close();
      throw fileError('INVALID_ARGUMENT', action, path, cause);
    }
  }

  /** After a failure it always throws, since going on would leave a hole. After `close` it does nothing. */
  write(bytes: Uint8Array): void {
    if (this.#descriptor === undefined) return;
    if (this.#failure) throw this.#failure;
    let written = 0;
    try {
      while (written < bytes.length) written += writeSync(this.#descriptor, bytes, written);
    } catch (cause) {
      this.#failure = fileError('HANDLER_FAILED', `write ${this.#what}`, this.#path, cause);
      takeBack(this.#descriptor, written);
      throw this.#failure;
    }
  }

  /** Throws if any write failed. */
  close(): void {
    const descriptor = this.#descriptor;
    if (descriptor === undefined) return;
    this.#descriptor = undefined;
    try {
      closeSync(descriptor);
    } catch (cause) {
      this.#failure ??= fileError('HANDLER_FAILED', `write ${this.#what}`, this.#path, cause);
    }
    if (this.#failure) throw this.#failure;
  }
}

/** A full disk takes part of a write, which would leave half a record. */
function takeBack(descriptor: number, length: number): void {
  try {
    if (length > 0) ftruncateSync(descriptor, fstatSync(descriptor).size - length);
  } catch {
    // A pipe cannot give anything back, and the failed write is what is reported.
  }
}
