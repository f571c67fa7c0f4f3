/**
 * Node gives a child sockets for its output, and Linux cannot open a socket by name, so `echo > /dev/stderr` would
 * fail. Node has no pipe(2), but a FIFO whose name has been removed does as well.
 */
import { execFileSync } from 'node:child_process';
import { closeSync, constants, mkdtempSync, openSync, rmSync } from 'node:fs';
import { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export interface OutputPipe {
  readonly reader: Socket;
  /** For the child. The reader sees the end only once we have closed our copy. */
  readonly descriptor: number;
}

/** For stdout and stderr. Empty where they are not needed or cannot be made; nearly every command works without. */
export function openOutputPipes(): OutputPipe[] {
  if (process.platform !== 'linux') return [];
  const pipes: OutputPipe[] = [];
  let folder: string | undefined;
  try {
    folder = mkdtempSync(join(tmpdir(), 'hawser-'));
    const paths = [join(folder, 'stdout'), join(folder, 'stderr')];
    execFileSync('mkfifo', paths, { stdio: 'ignore' });
    for (const path of paths) pipes.push(openPipe(path));
    return pipes;
  } catch {
    for (const { reader, descriptor } of pipes) {
      reader.destroy();
      closeSync(descriptor);
    }
    return [];
  } finally {
    if (folder !== undefined) rmSync(folder, { recursive: true, force: true });
  }
}

function openPipe(path: string): OutputPipe {
  // Opening either end would wait for the other, so the first is opened without blocking.
  const reader = new Socket({ fd: openSync(path, constants.O_RDONLY | constants.O_NONBLOCK), writable: false });
  try {
    return { reader, descriptor: openSync(path, constants.O_WRONLY) };
  } catch (error) {
    reader.destroy();
    throw error;
  }
}
