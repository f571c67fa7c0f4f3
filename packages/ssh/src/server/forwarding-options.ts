/** A server's policy on forwarding. What has no function here is refused, and so is what a login's restrictions forbid. */
import type { Address } from '../driver/link.ts';
import type { Endpoint } from '../forwarding/endpoint.ts';
import type { Tunnel, TunnelHandler } from '../forwarding/tunnel.ts';
import type { Identity } from './auth-options.ts';

type Policy<User, Asked, Answer> = (
  request: Identity<User> & Asked & { readonly remote: Address | undefined },
) => boolean | Endpoint | Answer | undefined | Promise<boolean | Endpoint | Answer | undefined>;

interface Tcp {
  /** As the client wrote it: printable ASCII, and not looked up. Many names lead to one address. */
  readonly host: string;
  readonly port: number;
}

interface Unix {
  /** As the client wrote it: untrusted text. */
  readonly path: string;
}

/**
 * Stands in for a listening socket: `open` passes one connection to the client, until `signal` aborts. Where the client
 * asked for port 0, it returns the port to report.
 */
export type ListenerHandler = (listener: {
  readonly open: (origin?: Address) => Promise<Tunnel>;
  readonly signal: AbortSignal;
  // eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- a handler with no return statement must fit
}) => number | void | Promise<number | void>;

/** Each answers true to allow, an endpoint to use in place of the one asked for, or a function that needs no socket. */
export interface ForwardingOptions<User = string> {
  /** `ssh -L`, `-D`, `-W` and `-J`. */
  readonly connect?: Policy<User, Tcp & { readonly origin: Address }, TunnelHandler>;
  /** `ssh -R`. True listens on loopback whatever `host` is, and on no port under 1024. For more, answer an endpoint. */
  readonly listen?: Policy<User, Tcp, ListenerHandler>;
  readonly connectUnix?: Policy<User, Unix, TunnelHandler>;
  readonly listenUnix?: Policy<User, Unix, ListenerHandler>;
}
