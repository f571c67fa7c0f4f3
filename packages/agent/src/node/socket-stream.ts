import type { Socket } from 'node:net';
import { SshError } from '@hawser/wire';
import type { AgentStream } from '../agent.ts';

export function socketStream(socket: Socket): AgentStream {
  let wake: (() => void) | undefined;
  // An error destroys the socket, which a reader sees as the end, and a writer in its callback.
  for (const event of ['readable', 'end', 'error', 'close']) socket.on(event, () => wake?.());
  return {
    async read() {
      while (!socket.destroyed && !socket.readableEnded) {
        const bytes = socket.read() as Buffer | null;
        if (bytes) return bytes;
        await new Promise<void>((resolve) => (wake = resolve));
      }
      return undefined;
    },
    write: (bytes) =>
      new Promise((resolve, reject) => {
        socket.write(bytes, (cause) => {
          if (cause) reject(new SshError('AGENT_FAILED', 'The connection to the agent broke.', { cause }));
          else resolve();
        });
      }),
    close: () => void socket.destroy(),
  };
}
