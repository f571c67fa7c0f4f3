/** Calls over TLS, where the device that dialled is the TLS server (draft-ietf-netconf-call-home-01). */
import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { PassThrough, type Duplex } from 'node:stream';
import { serveNetconfTls, type NetconfServer, type NetconfTlsServerOptions } from '@hawser/netconf';
import { printable, SshError } from '@hawser/wire';
import type { CheckedServer } from '../../model/config.ts';
import { whenAborted, type Call, type Carrier } from './call.ts';
import { TlsLine } from './tls-line.ts';

type Served = Pick<NetconfServer<never>, 'serve'>;

export async function tlsCarrier(
  given: Readonly<Record<string, NetconfTlsServerOptions>>,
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
async function checkOptions(name: string, netconf: Served, options: NetconfTlsServerOptions): Promise<void> {
  try {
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
  options: NetconfTlsServerOptions,
  timeout: number,
): Promise<SshError> {
  const socket = connect(call.server).on('error', () => undefined);
  try {
    const session = await inTime(call, timeout, async (signal) => {
      await pickUp(socket, call.server, signal);
      const served: Served = { serve: (tls, peer) => serve(call, netconf, tls as Duplex, peer) };
      return serveNetconfTls(served, { ...options, handshakeTimeout: Infinity, stream: socket, signal });
    });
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
  void whenAborted(call.hangUp).then(() => line.endInput());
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

async function pickUp(socket: Socket, { host, port }: CheckedServer, signal: AbortSignal): Promise<void> {
  try {
    await once(socket, 'connect', { signal });
  } catch (cause) {
    const { code = 'see the cause' } = cause as NodeJS.ErrnoException;
    throw new SshError('CONNECT_FAILED', `Could not connect to ${printable(host)} port ${port} (${code}).`, { cause });
  }
}
