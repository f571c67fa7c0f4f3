/** A display on this machine that leads to the client's (RFC 4254 §6.3). */
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { listenTcp, toDuplex, type X11Request } from '@hawser/ssh';
import { errorCode } from '../failure.ts';

const BASE_PORT = 6000;
/** As in sshd, which leaves the lower ones to real X servers. */
const FIRST_DISPLAY = 10;
const LAST_DISPLAY = 999;
/** In an Xauthority file: an entry that fits any address. */
const FAMILY_WILD = 0xffff;

export interface Display {
  /** For DISPLAY. */
  readonly name: string;
  /** For XAUTHORITY. */
  readonly authority: string;
  /** Connections that have been made go on until either end closes them. */
  close(): void;
}

export async function openDisplay(request: X11Request): Promise<Display> {
  const listener = await listenOnFreeDisplay((socket) => {
    if (request.singleConnection) listener.close();
    relay(socket, request).catch(() => socket.destroy());
  });
  let folder: string | undefined;
  const close = () => {
    listener.close();
    if (folder !== undefined) rmSync(folder, { recursive: true, force: true });
  };
  try {
    // A folder, because xauth makes its lock files beside the file.
    folder = mkdtempSync(join(tmpdir(), 'hawser-'));
    const authority = join(folder, 'Xauthority');
    writeFileSync(authority, authorityEntry(listener.display, request), { mode: 0o600 });
    return { name: `localhost:${listener.display}.${request.screen}`, authority, close };
  } catch (error) {
    close();
    throw error;
  }
}

async function listenOnFreeDisplay(onSocket: (socket: Socket) => void): Promise<{ display: number; close(): void }> {
  const isTaken = (error: unknown) => errorCode((error as Error).cause) === 'EADDRINUSE';
  for (let display = FIRST_DISPLAY; display <= LAST_DISPLAY; display++) {
    const port = BASE_PORT + display;
    const listeners: { close(): void }[] = [];
    const close = () => listeners.splice(0).forEach((listener) => listener.close());
    try {
      listeners.push(await listenTcp({ host: '127.0.0.1', port }, onSocket));
      listeners.push(await listenTcp({ host: '::1', port }, onSocket));
    } catch (error) {
      // A machine may lack IPv6. But if another program has the port there, "localhost" would bring it the cookie.
      if (isTaken(error)) close();
      else if (listeners.length === 0) throw error;
    }
    if (listeners.length > 0) return { display, close };
  }
  throw new Error(`every display from :${FIRST_DISPLAY} to :${LAST_DISPLAY} is in use`);
}

async function relay(socket: Socket, request: X11Request): Promise<void> {
  socket.allowHalfOpen = true;
  socket.setNoDelay().on('error', () => socket.destroy());
  const { remoteAddress: address = '127.0.0.1', remotePort: port = 0 } = socket;
  await pipeline(socket, toDuplex(await request.open({ address, port })), socket);
}

/** A family, then the address, display, protocol and cookie, each behind its length. Numbers have 16 bits. */
function authorityEntry(display: number, { protocol, cookie }: X11Request): Buffer {
  const uint16 = (value: number) => Buffer.of(value >> 8, value & 0xff);
  const fields = [Buffer.of(), Buffer.from(String(display)), Buffer.from(protocol), Buffer.from(cookie, 'hex')];
  return Buffer.concat([uint16(FAMILY_WILD), ...fields.flatMap((field) => [uint16(field.length), field])]);
}
