/** How a served connection ended. */
import type { ServerConnection, SshError } from '@hawser/ssh';
import { DisconnectReason } from '@hawser/wire';
import { Failure } from '../failure.ts';
import { aborted } from '../stop-signal.ts';

type Peer = 'client' | 'manager';

/** One side said goodbye, as opposed to vanishing or finding fault. */
export function endedInOrder({ code, reason }: SshError): boolean {
  return code === 'CLOSED' || (code === 'DISCONNECTED' && reason === DisconnectReason.BY_APPLICATION);
}

/** Waits for the end. Undefined if the peer logged in and the connection ended in order. */
export async function faultOf(connection: ServerConnection, peer: Peer): Promise<string | undefined> {
  const [login] = await Promise.allSettled([connection.loggedIn]);
  const end = await connection.closed;
  if (login.status === 'rejected') return `The ${peer} did not log in. ${end.message}`;
  return endedInOrder(end) ? undefined : end.message;
}

/** For a process that lives for one connection, and whose exit code tells how that went. */
export async function serveOne(connection: ServerConnection, peer: Peer, stop: AbortSignal): Promise<void> {
  void aborted(stop).then(() => connection.close());
  const fault = await faultOf(connection, peer);
  if (fault !== undefined) throw new Failure(fault);
}
