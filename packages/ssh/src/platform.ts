import type { Agent } from '@hawser/agent';
import type { KnownHosts } from '@hawser/keys';
import { hasMethod, SshError } from '@hawser/wire';
import type { Link } from './driver/link.ts';
import { TunnelLink } from './driver/tunnel-link.ts';
import { WebSocketLink, type WebSocketLike } from './driver/web-socket-link.ts';
import { WebStreamsLink, type WebStreams } from './driver/web-streams-link.ts';
import type { Sockets } from './forwarding/duct.ts';
import { LiveTunnel, type Tunnel } from './forwarding/tunnel.ts';

/** Enough of a Node stream to tell it by, without needing Node's types. */
interface NodeStreamLike {
  on(event: 'error', listener: (error: Error) => void): unknown;
  destroy(): unknown;
}

/** A Node Duplex, a pair of Web Streams or of Node streams, a WebSocket or a tunnel. The connection takes it over. */
export type ByteStream =
  | NodeStreamLike
  | { readonly readable: NodeStreamLike; readonly writable: NodeStreamLike }
  | WebStreams
  | WebSocketLike
  | Tunnel;

/** What differs between runtimes. Each entry point of the package passes its own. */
export interface Platform {
  adopt(stream: ByteStream): Link;
  dial(host: string, port: number, family?: 4 | 6): Link;
  /** For forwarding. */
  readonly sockets: Sockets;
  /** The agent at this path, or else the user's own. */
  agent(path: string | undefined): Agent;
  /** The user's known_hosts file, if there is one. */
  knownHosts(): Promise<KnownHosts | undefined>;
}

export const portablePlatform: Platform = {
  adopt(stream) {
    if (stream instanceof LiveTunnel) return new TunnelLink(stream);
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
  sockets: { connect: noSockets, listen: noSockets },
  agent() {
    throw new SshError('INVALID_ARGUMENT', 'This runtime has no sockets for an agent. Pass an Agent value.');
  },
  knownHosts: () => Promise.resolve(undefined),
};

function noSockets(): never {
  throw new SshError('INVALID_ARGUMENT', 'This runtime has no sockets. Serve the tunnel with a function.');
}
