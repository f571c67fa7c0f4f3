/** Calls over TLS, where the device that dialled is the TLS server (draft-ietf-netconf-call-home-01). */
import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { PassThrough, type Duplex } from 'node:stream';
import { serveNetconfTls, type NetconfServer, type NetconfTlsServerOptions } from '@hawser/netconf';
import { printable, SshError } from '@hawser/wire';
import type { CallHomeServer } from '../../model/config.ts';
import { whenAborted, type Call, type Carrier } from './call.ts';
import { TlsLine } from './tls-line.ts';

type Served = Pick<NetconfServer<never>, 'serve'>;
type Options = NetconfTlsServerOptions & { readonly username?: string | undefined };

export async function tlsCarrier(
  given: Readonly<Record<string, Options>>,
  netconf: Served | undefined,
  timeout: number,
): Promise<Carrier> {
  const certificates = new Map<string, (call: Call) => Promise<SshError>>();
  for (const [name, options] of Object.entries(given)) {
    if (!netconf)
      throw new SshError('INVALID_ARGUMENT', 'The option tls needs netconf, which is all that TLS carries.');
    await checkOptions(name, netconf, options);
    certificates.set(name, (call) => carry(call, netconf, options, timeout));
  }
  return {
    objection(name) {
      if (certificates.has(name)) return undefined;
      const names = printable([...certificates.keys()].join(', '));
      return `The device has no TLS certificate named "${printable(name)}". ${names ? `Use one of: ${names}.` : 'It has none.'}`;
    },
    carry(call) {
      // A TLS server does not advertise a list. It shows one certificate.
      const first = certificates.get(call.application.hostKeys[0] ?? '');
      return first ? first(call) : Promise.reject(new SshError('INTERNAL', 'An application has no certificate.'));
    },
  };
}

/** A mistake should not have to wait for a manager to pick up, so one handshake is begun that is already given up. */
async function checkOptions(name: string, netconf: Served, { username, ...options }: Options): Promise<void> {
  try {
    if (username !== undefined && typeof username !== 'string')
      throw new SshError('INVALID_ARGUMENT', 'The option username must be a string.');
    await serveNetconfTls(netconf, { ...options, stream: new PassThrough(), signal: AbortSignal.abort() });
  } catch (cause) {
    if (!(cause instanceof SshError)) throw cause;
    if (cause.code !== 'ABORTED')
      throw new SshError(cause.code, `In tls.${printable(name)}: ${cause.message}`, { cause });
  }
}

async function carry(
  call: Call,
  netconf: Served,
  { username, ...options }: Options,
  timeout: number,
): Promise<SshError> {
  const socket = connect(call.server).on('error', () => undefined);
  const refusal = (peer: { readonly username: string }) => {
    if (username === undefined || peer.username === username) return undefined;
    const names = `"${printable(peer.username)}", and only "${printable(username)}" is served`;
    return new SshError('AUTH_FAILED', `The manager's certificate gives the user name ${names}.`);
  };
  try {
    const session = await inTime(call, timeout, async (signal) => {
      await pickUp(socket, call.server, signal);
      const served: Served = { serve: async (tls, peer) => refusal(peer) ?? serve(call, netconf, tls as Duplex, peer) };
      return serveNetconfTls(served, { ...options, handshakeTimeout: Infinity, stream: socket, signal });
    });
    const refused = refusal(session);
    if (refused) throw refused;
    // Node has no TLS heartbeat (RFC 6520).
    const { intervalSecs } = call.application.keepAliveStrategy;
    socket.setKeepAlive(intervalSecs > 0, intervalSecs * 1000);
    call.onLogin({ username: session.username });
    const error = await Promise.race([session.closed, whenAborted(call.cutOff).then(() => session.close())]);
    return error ?? new SshError('DISCONNECTED', 'The manager closed the NETCONF session.');
  } finally {
    socket.destroy();
  }
}

async function serve(
  call: Call,
  netconf: Served,
  tls: Duplex,
  peer: { username: string },
): Promise<SshError | undefined> {
  const line = new TlsLine(tls, call.onData);
  void whenAborted(call.stopReading).then(() => line.endInput());
  try {
    return await netconf.serve(line, peer);
  } finally {
    await line.release();
  }
}

async function inTime<T>({ hangUp }: Call, timeout: number, open: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const opening = new AbortController();
  const late = () => opening.abort(new SshError('TIMEOUT', `No TLS session was set up within ${timeout / 1000} s.`));
  const timer = setTimeout(late, Math.min(timeout, 2 ** 31 - 1));
  void whenAborted(hangUp).then(() => opening.abort(hangUp.reason));
  try {
    return await open(opening.signal);
  } catch (error) {
    throw opening.signal.aborted ? opening.signal.reason : error;
  } finally {
    clearTimeout(timer);
  }
}

async function pickUp(socket: Socket, { host, port }: CallHomeServer, signal: AbortSignal): Promise<void> {
  try {
    await once(socket, 'connect', { signal });
  } catch (cause) {
    const { code = 'see the cause' } = cause as NodeJS.ErrnoException;
    throw new SshError('CONNECT_FAILED', `Could not connect to ${printable(host)} port ${port} (${code}).`, { cause });
  }
}
