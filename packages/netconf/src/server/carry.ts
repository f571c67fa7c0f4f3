/** The life of one stream under a server, from the first hello to its closing. */
import type { SshError } from '@hawser/wire';
import type { Pipe } from '../pipe.ts';
import { ServerConnection } from './connection.ts';
import type { LiveSession } from './live-session.ts';
import type { Service } from './service.ts';

/** Where a client is told why its connection ended. */
export interface Stderr {
  write(text: string): Promise<void>;
}

/** Resolves when the pipe is closed and the session, if it ended too, is released. */
export async function carry(
  service: Service,
  session: LiveSession,
  pipe: Pipe,
  stderr?: Stderr,
): Promise<SshError | undefined> {
  const connection = new ServerConnection(service, session, pipe);
  if (session.isOver) connection.end(session.view.signal.reason as SshError);
  const error = await connection.ended;
  if (session.isOver) await session.view.closed;
  await hangUp(pipe, error, stderr);
  return error;
}

/** The message of an SshError holds no secret and no control character. Its cause may, and is left out. */
export function hangUp(pipe: Pipe, error: SshError | undefined, stderr: Stderr | undefined): Promise<void> {
  if (error) stderr?.write(`${error.message}\n`).catch(() => undefined);
  return pipe.close();
}
