import type { Socket } from 'node:net';
import type { Output } from './output.ts';
import { spawnGroup, type ProcessGroup, type Surroundings } from './process-group.ts';

/**
 * Runs a server on one connection, as inetd does. Since we hold the listener, no port is ever picked, released and
 * hoped to be still free.
 */
export function serveSocket(
  socket: Socket,
  command: string,
  args: readonly string[],
  { log, ...surroundings }: Surroundings & { log?: Output },
): ProcessGroup {
  const group = spawnGroup(command, args, [socket, socket, log ? 'pipe' : 'ignore'], surroundings);
  group.child.stderr?.on('data', (chunk: Buffer) => log?.append(chunk));
  // The child has its own copy of the descriptor; ours would keep the connection open after it exits.
  socket.destroy();
  return group;
}
