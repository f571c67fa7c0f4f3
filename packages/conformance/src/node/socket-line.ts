import { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import type { Line } from '../target.ts';

/** A failure of the stream is its end, since a reset is one of the ways in which a target says no. */
export function socketLine(socket: Duplex): Line {
  const chunks: Uint8Array[] = [];
  let unread = 0;
  let isOver = socket.destroyed;
  let wake: (() => void) | undefined;
  const end = () => {
    isOver = true;
    wake?.();
  };
  if (socket instanceof Socket) socket.setNoDelay(true);
  socket.on('error', end).on('end', end).on('close', end);
  socket.on('data', (chunk: Uint8Array) => {
    chunks.push(chunk);
    if ((unread += chunk.length) > 2 ** 22) socket.pause();
    wake?.();
  });
  socket.resume();
  return {
    write(bytes) {
      if (socket.writable) socket.write(bytes);
    },
    async read() {
      while (chunks.length === 0 && !isOver) await new Promise<void>((resolve) => (wake = resolve));
      const chunk = chunks.shift();
      if ((unread -= chunk?.length ?? 0) === 0) socket.resume();
      return chunk && new Uint8Array(chunk);
    },
    close() {
      if (socket.writableLength > 0 || !socket.writable) socket.destroy();
      else socket.end(() => socket.destroy());
      end();
      return Promise.resolve();
    },
  };
}
