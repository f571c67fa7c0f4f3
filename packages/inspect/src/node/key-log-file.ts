import { closeSync, openSync, readSync, statSync } from 'node:fs';
import type { KeyLogEntry } from '@hawser/transport';
import { encodeUtf8 } from '@hawser/wire';
import { PrivateFile } from './private-file.ts';

export interface KeyLogFile {
  /** The `keyLog` option, for any number of connections. One whose keys cannot be written is ended. */
  readonly keyLog: (entry: KeyLogEntry) => void;
  /** Stops logging. Throws if anything could not be written. */
  readonly close: () => void;
}

/** Appends a line in Wireshark's format for each key exchange, and makes the file private. */
export function keyLogFile(path: string): KeyLogFile {
  const file = new PrivateFile(path, 'the key log', 'append');
  let before = endsWithinLine(path) ? '\n' : '';
  return {
    keyLog({ line }) {
      file.write(encodeUtf8(`${before}${line}\n`));
      before = '';
    },
    close: () => file.close(),
  };
}

/** As an editor may leave it. Our first line would spoil that one, and itself. */
function endsWithinLine(path: string): boolean {
  let descriptor;
  try {
    const stats = statSync(path);
    if (!stats.isFile() || stats.size === 0) return false;
    const last = Buffer.alloc(1);
    descriptor = openSync(path, 'r');
    readSync(descriptor, last, 0, 1, stats.size - 1);
    return last.toString() !== '\n';
  } catch {
    // We may write it but not read it. An empty line does less harm than two joined.
    return true;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
