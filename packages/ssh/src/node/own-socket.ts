/** Sockets that nobody but a link sees. They read into one shared buffer, where Node would allocate for each read. */
import { Socket } from 'node:net';

/** It gets the length of what has been read, and the shared buffer. A machine is done with that when `receive` returns. */
type OnRead = (length: number, buffer: Uint8Array) => void;

let shared: Uint8Array | undefined;
let slots: { buffer?: symbol; callback?: symbol } | undefined;

const sharedBuffer = () => (shared ??= new Uint8Array(1024 * 1024));

export function newSocket(callback: OnRead): Socket {
  return new Socket({ onread: { buffer: sharedBuffer(), callback } } as object);
}

/**
 * A listener has no `onread` option, so for a socket that it accepted, still paused, we do what that option does. This
 * is not documented, so a socket that looks unfamiliar is left as it is, with the answer false. That only makes
 * receiving about a quarter slower.
 */
export function useSharedBuffer(accepted: Socket, callback: OnRead): boolean {
  const inside = accepted as unknown as Record<symbol, unknown> & { _handle?: { useUserBuffer?: unknown } | null };
  const handle = inside._handle;
  if (typeof handle?.useUserBuffer !== 'function' || 'Deno' in globalThis || 'Bun' in globalThis) return false;
  const slot = (name: string) => Object.getOwnPropertySymbols(accepted).find(({ description }) => description === name);
  slots ??= { buffer: slot('kBuffer'), callback: slot('kBufferCb') };
  if (!slots.buffer || !slots.callback) return false;
  inside[slots.buffer] = sharedBuffer();
  inside[slots.callback] = callback;
  Reflect.apply(handle.useUserBuffer, handle, [shared]);
  return true;
}
