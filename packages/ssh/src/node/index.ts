import type { Client } from '../client/client.ts';
import { connectOn, type ConnectOptions } from '../client/connect.ts';
import type { ByteStream } from '../platform.ts';
import { acceptOn } from '../server/accept.ts';
import type { ServerConnection, ServerOptions } from '../server/options.ts';
import { nodePlatform } from './platform.ts';

export * from '../exports.ts';
export { readSshConfig, type SshConfig, type SshConfigOptions } from './config/index.ts';
export { listen, type ListenOptions, type Server } from './listen.ts';
export { listenTcp, type TcpAddress, type TcpListener } from './tcp-listener.ts';
export { toDuplex } from './to-duplex.ts';

/** Dials `options.host`, or takes `options.stream`. Then checks the server's host key and logs in. */
export function connect(options: ConnectOptions): Promise<Client> {
  return connectOn(nodePlatform, options);
}

/** Serves one connection on a stream. It resolves as soon as serving has begun. */
export function accept<User = string>(
  stream: ByteStream,
  options: ServerOptions<User>,
): Promise<ServerConnection<User>> {
  return acceptOn(nodePlatform, stream, options);
}
