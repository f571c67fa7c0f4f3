/** How a served connection ended. */
import type { ServerConnection, SshError } from '@hawser/ssh';
import { DisconnectReason } from '@hawser/wire';
import { terrapinWarning } from '../algorithms/report.ts';
import { Failure } from '../failure.ts';
import { log } from '../log.ts';
import { aborted } from '../stop-signal.ts';
import type { Service } from './service.ts';

type Peer = 'client' | 'manager';

/** One side said goodbye, as opposed to vanishing or finding fault. */
export function endedInOrder({ code, reason }: SshError): boolean {
  return code === 'CLOSED' || (code === 'DISCONNECTED' && reason === DisconnectReason.BY_APPLICATION);
}

/** Waits for the end, and gives any warning on the way. Undefined if the peer logged in and all ended in order. */
export async function faultOf(
  connection: ServerConnection,
  peer: Peer,
  { explain }: Service,
  warn: (text: string) => void,
): Promise<string | undefined> {
  const [login] = await Promise.allSettled([connection.loggedIn]);
  if (connection.algorithms?.terrapin) warn(terrapinWarning(peer, connection.algorithms));
  const end = await connection.closed;
  if (login.status === 'rejected') return `The ${peer} did not log in. ${await explain(end)}`;
  return endedInOrder(end) ? undefined : end.message;
}

/** For a process that lives for one connection, and whose exit code tells how that went. */
export async function serveOne(
  connection: ServerConnection,
  peer: Peer,
  service: Service,
  stop: AbortSignal,
): Promise<void> {
  void aborted(stop).then(() => connection.close());
  const fault = await faultOf(connection, peer, service, log);
  if (fault !== undefined) throw new Failure(fault);
}
