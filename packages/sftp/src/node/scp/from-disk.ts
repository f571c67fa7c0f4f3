/** Sends local files and trees. The protocol has no links, so they are followed. */
import { constants, type BigIntStats } from 'node:fs';
import * as fs from 'node:fs/promises';
import { basename } from 'node:path';
import { ignore, SshError, throwIfAborted } from '@hawser/wire';
import { decodeName } from '../../core/data-types.ts';
import { joinLocal, onDisk, refusal } from '../transfer/local-paths.ts';
import { PERMISSIONS } from '../transfer/local-target.ts';
import { MAX_DEPTH, TOO_DEEP } from '../transfer/tree.ts';
import type { Copy } from './copy.ts';
import { orFailure, type Destination, type Entry } from './destination.ts';

const CHUNK = 512 * 1024;

/** Empty for `.`, `..` and `/`, which stand for what is in them. */
export function nameOf(path: string): string {
  return basename(path).replace(/^\.\.?$/, '');
}

export async function fromDisk(paths: readonly string[], to: Destination, copy: Copy): Promise<void> {
  const { recursive, preserve, signal } = copy.options;

  function entryOf(source: string, stats: BigIntStats): Entry {
    const seconds = (milliseconds: bigint) => Math.max(Number(milliseconds / 1000n), 0);
    const times = preserve ? { mtime: seconds(stats.mtimeMs), atime: seconds(stats.atimeMs) } : undefined;
    return { name: nameOf(source), source, mode: Number(stats.mode) & PERMISSIONS, size: Number(stats.size), times };
  }

  async function send(path: string, above: readonly BigIntStats[]): Promise<SshError | undefined> {
    throwIfAborted(signal);
    const stats = await orFailure(() => onDisk('read', path, (native) => fs.stat(native, { bigint: true })));
    if (stats instanceof SshError) return stats;
    if (stats.isFile()) return sendFile(entryOf(path, stats));
    if (!stats.isDirectory()) return refusal('read', path, 'it is not a regular file');
    if (!recursive) return refusal('read', path, 'it is a folder, and the copy is not recursive');
    if (above.some(({ dev, ino }) => dev === stats.dev && ino === stats.ino)) {
      return refusal('read', path, 'it is a link to a folder that it is in');
    }
    if (above.length >= MAX_DEPTH) return refusal('read', path, TOO_DEEP);
    const names = await orFailure(() => onDisk('list', path, (native) => fs.readdir(native, 'buffer')));
    if (names instanceof SshError) return names;
    const objection = await to.enter(entryOf(path, stats));
    if (objection) return objection;
    for (const name of names.map(decodeName).sort())
      await copy.report(await send(joinLocal(path, name), [...above, stats]));
    return to.leave();
  }

  async function sendFile(entry: Entry): Promise<SshError | undefined> {
    // It may have become a FIFO since, whose opening would wait for ever.
    const flags = constants.O_RDONLY | constants.O_NONBLOCK;
    const file = await orFailure(() => onDisk('read', entry.source, (native) => fs.open(native, flags)));
    if (file instanceof SshError) return file;
    try {
      const opened = await to.open(entry);
      if (opened instanceof SshError) return opened;
      await copy.move(entry, opened, chunksOf(file, entry));
      return undefined;
    } finally {
      await file.close().catch(ignore);
    }
  }

  for (const path of paths) await copy.report(await send(path, []));
}

/**
 * The size has been promised, so a failure here ends the whole copy. Filling the rest with zeros, as OpenSSH does to go
 * on, would leave a file that looks whole.
 */
async function* chunksOf(file: fs.FileHandle, { source, size }: Entry): AsyncGenerator<Uint8Array, void, undefined> {
  const buffer = new Uint8Array(Math.min(size, CHUNK));
  for (let at = 0; at < size;) {
    const { bytesRead } = await onDisk('read', source, () => file.read(buffer, 0, Math.min(size - at, CHUNK), at));
    if (bytesRead === 0) throw refusal('read', source, `it ended after ${at} of ${size} bytes. The copy is incomplete`);
    at += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}
