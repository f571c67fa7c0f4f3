import type { Session } from '@hawser/ssh';
import type { SshError } from '@hawser/wire';
import { pipeOf, type NetconfStream } from '../pipe.ts';
import { ServerConnection } from './connection.ts';
import type { NetconfServerOptions } from './options.ts';
import { Service } from './service.ts';
import { sessionOperations } from './session-operations.ts';

/** It is itself the handler of an SSH subsystem: `subsystems: { netconf }`. One serves any number of connections. */
export interface NetconfServer<User = unknown> {
  (session: Session<User>): Promise<number>;
  /**
   * Serves one session on any stream, for a peer that the caller has authenticated. It resolves when the session has
   * ended, with the error unless that was in order.
   */
  serve(
    stream: NetconfStream,
    peer: { readonly username: string; readonly user?: User },
  ): Promise<SshError | undefined>;
  /** Ends every session. */
  close(): Promise<void>;
}

export function netconfServer<User = unknown>(options: NetconfServerOptions<User> = {}): NetconfServer<User> {
  const service = new Service(options as NetconfServerOptions);
  service.add(sessionOperations(service.sessions));

  const serve: NetconfServer<User>['serve'] = async (stream, { username, user = username }) => {
    const pipe = pipeOf(stream);
    try {
      const session = service.newSession({ username, user });
      const error = await new ServerConnection(service, session, pipe).ended;
      await session.end();
      return error;
    } finally {
      await pipe.close();
    }
  };

  async function subsystem(session: Session<User>): Promise<number> {
    return (await serve(session, session)) ? 1 : 0;
  }

  async function close(): Promise<void> {
    await Promise.all([...service.sessions.values()].map((session) => session.end()));
  }

  return Object.assign(subsystem, { serve, close });
}
