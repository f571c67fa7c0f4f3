import type { Client } from './client/client.ts';
import { connectOn, type ConnectOptions } from './client/connect.ts';
import { portablePlatform, type ByteStream } from './platform.ts';
import { acceptOn } from './server/accept.ts';
import type { ServerConnection, ServerOptions } from './server/options.ts';

export * from './exports.ts';

/** Checks the server's host key and logs in, over `options.stream`. */
export function connect(options: ConnectOptions): Promise<Client> {
  return connectOn(portablePlatform, options);
}

/** Serves one connection on a stream. It resolves as soon as serving has begun. */
export function accept<User = string>(
  stream: ByteStream,
  options: ServerOptions<User>,
): Promise<ServerConnection<User>> {
  return acceptOn(portablePlatform, stream, options);
}
