import { DisconnectReason, numberOption, SshError } from '@hawser/wire';
import { ServedConnection } from '../server/accept.ts';
import type { ServerConnection, ServerOptions } from '../server/options.ts';
import { createService } from '../server/service.ts';
import { NodeStreamLink } from './node-stream-link.ts';
import { nodeSockets } from './sockets.ts';
import { listenTcp, type TcpAddress } from './tcp-listener.ts';

export interface ListenOptions<User = string> extends ServerOptions<User>, TcpAddress {
  /** How many connections may be short of logging in. One more pushes out the oldest. Default 1024. */
  readonly maxPending?: number;
  /** Gets each connection as it arrives, before anything is known about it. */
  readonly onConnection?: (connection: ServerConnection<User>) => unknown;
}

export interface Server extends AsyncDisposable {
  readonly host: string;
  readonly port: number;
  /** Stops listening and closes every connection, within a few seconds at most. It can be called again. */
  close(): Promise<void>;
}

/** Serves SSH on a TCP port. A failure ends only the connection that it happened on. */
export async function listen<User = string>(options: ListenOptions<User>): Promise<Server> {
  const maxPending = numberOption('maxPending', options.maxPending, 1024);
  const service = await createService(options, nodeSockets);
  const connections = new Set<ServedConnection<User>>();
  const pending = new Set<ServedConnection<User>>();

  async function serve(connection: ServedConnection<User>): Promise<void> {
    connections.add(connection);
    // Refusing the newest would let a few silent sockets lock everybody out. A real login is over in a moment.
    const [oldest] = pending.add(connection);
    if (oldest && pending.size > maxPending && pending.delete(oldest)) oldest.disconnect(pushedOut());
    const settled = () => pending.delete(connection);
    connection.loggedIn.then(settled, settled);
    void connection.closed.then(() => connections.delete(connection));
    try {
      await options.onConnection?.(connection);
    } catch (cause) {
      // Awaiting `loggedIn` for a client that never logs in is no fault of the handler.
      if (cause === connection.error) return;
      service.report('onConnection threw, so the connection was closed.', cause);
      await connection.close();
    }
  }

  const listener = await listenTcp(options, (socket) => {
    void serve(new ServedConnection(NodeStreamLink.accepted(socket), service));
  });

  async function close(): Promise<void> {
    listener.close();
    await Promise.all([...connections].map((connection) => connection.close()));
  }
  return { host: listener.host, port: listener.port, close, [Symbol.asyncDispose]: close };
}

function pushedOut(): SshError {
  const reason = DisconnectReason.TOO_MANY_CONNECTIONS;
  return new SshError('LIMIT_EXCEEDED', 'Too many connections were waiting to log in.', { reason });
}
