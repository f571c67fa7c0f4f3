/** Connections that come to us: from a device that calls home, or from a client that we have started. */
import type { Socket } from 'node:net';
import { listenTcp, type TcpAddress } from '@hawser/ssh';
import { SshError } from '@hawser/wire';
import type { Limits } from '../run/suite.ts';
import type { Line } from '../target.ts';
import { socketLine } from './socket-line.ts';
import { within } from './streams.ts';

const MAX_WAITING = 16;

export interface Calls {
  readonly host: string;
  readonly port: number;
  /** Resolves once a call is waiting. It takes none, so it can be given up on. */
  ring(): Promise<void>;
  take(): Socket;
  close(): void;
}

/** Only the first caller's address is heard, so that a second device cannot lend its answers to the first. */
export async function listenForCalls(address: TcpAddress): Promise<Calls> {
  const waiting: Socket[] = [];
  let caller: string | undefined;
  let onCall: (() => void) | undefined;
  const listener = await listenTcp(address, (socket) => {
    socket.on('error', () => undefined);
    if (socket.remoteAddress !== (caller ??= socket.remoteAddress)) socket.destroy();
    else if (waiting.push(socket) > MAX_WAITING) waiting.shift()?.destroy();
    onCall?.();
  });
  return {
    host: listener.host,
    port: listener.port,
    async ring() {
      while (waiting.length === 0) await new Promise<void>((resolve) => (onCall = resolve));
    },
    take() {
      const socket = waiting.shift();
      if (socket) return socket;
      throw new SshError('INTERNAL', 'A call was taken before it rang.');
    },
    close() {
      listener.close();
      for (const socket of waiting.splice(0)) socket.destroy();
    },
  };
}

export async function nextCall(calls: Calls, { patience, signal }: Limits): Promise<Line> {
  await within(calls.ring(), patience, signal, `No device called port ${calls.port}`);
  return socketLine(calls.take());
}
