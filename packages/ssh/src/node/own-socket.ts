/** Sockets that nobody but a link sees. They read into one shared buffer, where Node would allocate for each read. */
import { Socket } from 'node:net';

/** The bytes are only lent: a machine is done with its input when `receive` returns. */
type OnData = (bytes: Uint8Array) => void;

let shared: Uint8Array | undefined;

export function newSocket(onData: OnData, options: object = {}): Socket {
  const buffer = (shared ??= new Uint8Array(1024 * 1024));
  const callback = (length: number) => onData(buffer.subarray(0, length));
  return new Socket({ onread: { buffer, callback }, ...options } as object);
}

/**
 * A listener has no `onread` option, so a socket that it accepted, still paused, is moved into one that has. This is
 * how Node itself passes sockets between processes, but it is not documented, so wherever the handle looks
 * unfamiliar we keep the socket as it is. That only makes receiving about a quarter slower.
 */
export function withSharedBuffer(accepted: Socket, onData: OnData): Socket {
  const inside = accepted as { _handle?: { useUserBuffer?: unknown } | null };
  const handle = inside._handle;
  if (typeof handle?.useUserBuffer !== 'function' || 'Deno' in globalThis || 'Bun' in globalThis) return accepted;
  inside._handle = null;
  accepted.destroy();
  return newSocket(onData, { handle, readable: true, writable: true });
}
