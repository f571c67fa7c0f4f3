/** The NETCONF server is the TLS server (RFC 7589 §2), whoever dialled. */
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { listenTcp, type Address, type Server } from '@hawser/ssh';
import { numberOption, optionGroup, SshError } from '@hawser/wire';
import type { NetconfServer } from '../../server/server.ts';
import { readCertToName, type CertToName } from './cert-to-name.ts';
import { readCredentials, TLS_OPTIONS, TLS_PORT, type TlsOptions } from './credentials.ts';
import { checkStream, inTime, judged, serverHandshake } from './handshake.ts';
import { verifyPeer, type TlsPeer } from './peer.ts';

export interface NetconfTlsServerOptions extends TlsOptions {
  /** An ordered list, or a function. A client with no name gets no session. Default: san-any, then common-name. */
  readonly certToName?: CertToName;
}

interface ListenOptions extends NetconfTlsServerOptions {
  /** Default 127.0.0.1. For every address, pass '::' or '0.0.0.0'. */
  readonly host?: string;
  /** Default 6513. 0 lets the system choose. */
  readonly port?: number;
  /** How many connections may be in their handshake. One more pushes out the oldest. Default 1024. */
  readonly maxPending?: number;
  /** Gets the reason that a client was refused, or that its session failed. */
  readonly onError?: (error: SshError, remote: Address) => unknown;
}

interface StreamOptions extends NetconfTlsServerOptions {
  /** A socket or other Duplex, which is closed with the session or on a failure. */
  readonly stream: Duplex;
  /** Gives up the handshake. It has no effect afterwards. */
  readonly signal?: AbortSignal;
}

export interface NetconfTlsSession extends AsyncDisposable {
  readonly username: string;
  readonly peer: TlsPeer;
  /** Resolves when the session has ended, with the error unless that was in order. */
  readonly closed: Promise<SshError | undefined>;
  close(): Promise<void>;
}

type Served = Pick<NetconfServer<never>, 'serve'>;
type Admit = (stream: Duplex, signal: AbortSignal | undefined) => Promise<NetconfTlsSession>;

/** How long a client that does not read can hold up `close`. */
const FAREWELL_TIMEOUT = 3000;

/** Serves one session on a stream. It resolves once the client has been verified and named. */
export function serveNetconfTls(netconf: Served, options: StreamOptions): Promise<NetconfTlsSession>;
/** Listens. A failure ends only the connection that it happened on. */
export function serveNetconfTls(netconf: Served, options: ListenOptions): Promise<Server>;
export async function serveNetconfTls(
  netconf: Served,
  options: StreamOptions | ListenOptions,
): Promise<NetconfTlsSession | Server> {
  const [name, shared] = ['argument of serveNetconfTls', [...TLS_OPTIONS, 'certToName'] as const];
  if (!('stream' in options)) {
    optionGroup(name, options, [...shared, 'host', 'port', 'maxPending', 'onError']);
    return listen(admission(netconf, options), options);
  }
  const stream = checkStream(options.stream);
  try {
    optionGroup(name, options, [...shared, 'stream', 'signal']);
    return await admission(netconf, options)(stream, options.signal);
  } catch (error) {
    stream.destroy();
    throw error;
  }
}

function admission(netconf: Served, options: NetconfTlsServerOptions): Admit {
  if (typeof (Object(netconf) as Partial<Served>).serve !== 'function')
    throw new SshError('INVALID_ARGUMENT', 'The first argument must be what netconfServer returns.');
  const credentials = readCredentials(options);
  const nameOf = readCertToName(options.certToName);

  return async (stream, signal) => {
    const { tls, peer, username } = await inTime(stream, { timeout: credentials.timeout, signal }, async () => {
      const tls = await serverHandshake(stream, credentials);
      return judged(tls, async () => {
        const peer = verifyPeer(tls, 'client', credentials);
        return { tls, peer, username: await nameOf(peer) };
      });
    });
    let isClosing = false;
    const closed = netconf
      .serve(tls, { username })
      .catch((thrown: unknown) => SshError.from(thrown, 'INTERNAL', 'The NETCONF session failed. See the cause.'))
      .then((error) => (isClosing ? undefined : error));

    async function close(): Promise<void> {
      isClosing = true;
      const timer = setTimeout(() => tls.destroy(), FAREWELL_TIMEOUT);
      tls.end(() => tls.destroy());
      await closed;
      clearTimeout(timer);
    }
    return { username, peer, closed, close, [Symbol.asyncDispose]: close };
  };
}

async function listen(admit: Admit, options: ListenOptions): Promise<Server> {
  const maxPending = numberOption('maxPending', options.maxPending, 1024);
  const pending = new Set<AbortController>();
  const sessions = new Set<NetconfTlsSession>();

  async function serve(socket: Socket): Promise<SshError | undefined> {
    const handshake = new AbortController();
    // Refusing the newest would let a few silent sockets lock everybody out.
    const [oldest] = pending.add(handshake);
    if (oldest && pending.size > maxPending && pending.delete(oldest))
      oldest.abort(new SshError('LIMIT_EXCEEDED', 'Too many connections were in their TLS handshake.'));
    let session: NetconfTlsSession;
    try {
      session = await admit(checkStream(socket), handshake.signal);
    } catch (thrown) {
      const reason: unknown = handshake.signal.reason;
      if (handshake.signal.aborted) return reason instanceof SshError ? reason : undefined;
      return SshError.from(thrown, 'INTERNAL', 'The TLS handshake failed. See the cause.');
    } finally {
      pending.delete(handshake);
    }
    sessions.add(session);
    if (handshake.signal.aborted) await session.close();
    return session.closed.finally(() => sessions.delete(session));
  }

  const listener = await listenTcp({ host: options.host, port: options.port ?? TLS_PORT }, (socket) => {
    const remote = { address: socket.remoteAddress ?? '', port: socket.remotePort ?? 0 };
    serve(socket)
      .then((error) => error && options.onError?.(error, remote))
      .catch(console.error);
  });

  async function close(): Promise<void> {
    listener.close();
    for (const handshake of pending) handshake.abort();
    await Promise.all([...sessions].map((session) => session.close()));
  }
  return { host: listener.host, port: listener.port, close, [Symbol.asyncDispose]: close };
}
