import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { ignore, numberOption, SshError } from '@hawser/wire';
import { listenFailed } from './socket-errors.ts';

export interface TcpAddress {
  /** Default 127.0.0.1. For every address, pass '::' or '0.0.0.0'. */
  readonly host?: string;
  /** 0 lets the system choose. */
  readonly port: number;
}

export interface TcpListener {
  readonly host: string;
  readonly port: number;
  /** Stops listening. The sockets that it has handed out are left alone. */
  close(): void;
}

/** Listens for plain TCP, for those who give each socket to `accept` or `connect` themselves. They arrive paused. */
export async function listenTcp(address: TcpAddress, onSocket: (socket: Socket) => void): Promise<TcpListener> {
  const { host = '127.0.0.1' } = address;
  const port = numberOption('port', (address as Partial<TcpAddress>).port ?? NaN, 0, 0, 65535);
  // Node would take an empty name for every address.
  if (!host) throw new SshError('INVALID_ARGUMENT', "The option host is empty. For every address, pass '::'.");
  const server = createServer({ pauseOnConnect: true }, onSocket);
  try {
    await once(server.listen({ host, port, backlog: 4096 }), 'listening');
  } catch (cause) {
    throw listenFailed({ host, port }, cause);
  }
  // Running out of descriptors fails one accept. The listener goes on, and so must the process.
  server.on('error', ignore);
  const bound = server.address() as AddressInfo;
  return { host: bound.address, port: bound.port, close: () => server.close() };
}
