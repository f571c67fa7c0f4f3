import type { Agent } from '@hawser/agent';
import type { KnownHosts } from '@hawser/keys';
import { SshError } from '@hawser/wire';
import type { Link } from './driver/link.ts';
import { WebSocketLink, type WebSocketLike } from './driver/web-socket-link.ts';
import { WebStreamsLink, type WebStreams } from './driver/web-streams-link.ts';
import { hasMethod } from './has-method.ts';

/** Enough of a Node stream to tell it by, without needing Node's types. */
interface NodeStreamLike {
  on(event: 'error', listener: (error: Error) => void): unknown;
  destroy(): unknown;
}

/** A Node Duplex, a pair of Web Streams or of Node streams, or a WebSocket. The connection takes it over. */
export type ByteStream =
  | NodeStreamLike
  | { readonly readable: NodeStreamLike; readonly writable: NodeStreamLike }
  | WebStreams
  | WebSocketLike;

/** What differs between runtimes. Each entry point of the package passes its own. */
export interface Platform {
  adopt(stream: ByteStream): Link;
  dial(host: string, port: number): Link;
  /** The agent at this path, or else the user's own. */
  agent(path: string | undefined): Agent;
  /** The user's known_hosts file, if there is one. */
  knownHosts(): Promise<KnownHosts | undefined>;
}

export const portablePlatform: Platform = {
  adopt(stream) {
    if (hasMethod(stream, 'send') && hasMethod(stream, 'addEventListener')) {
      return new WebSocketLink(stream as WebSocketLike);
    }
    const { readable, writable } = Object(stream) as Partial<WebStreams>;
    if (hasMethod(readable, 'getReader') && hasMethod(writable, 'getWriter')) {
      return new WebStreamsLink(stream as WebStreams);
    }
    throw new SshError(
      'INVALID_ARGUMENT',
      'The stream must be { readable, writable } Web Streams, a WebSocket or, on Node, a Duplex.',
    );
  },
  dial() {
    throw new SshError('INVALID_ARGUMENT', 'This runtime has no TCP. Pass a WebSocket or Web Streams as stream.');
  },
  agent() {
    throw new SshError('INVALID_ARGUMENT', 'This runtime has no sockets for an agent. Pass an Agent value.');
  },
  knownHosts: () => Promise.resolve(undefined),
};
