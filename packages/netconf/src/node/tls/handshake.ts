/** From a stream to a TLS socket, in either role, within a deadline. The caller then judges the peer. */
import { isIP, Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { connect, createServer, type TLSSocket } from 'node:tls';
import { abortedBy, ignore, printable, SshError } from '@hawser/wire';
import type { Credentials } from './credentials.ts';

const MAX_TIMER = 2 ** 31 - 1;

export function checkStream(stream: Duplex): Duplex {
  if (!(stream instanceof Duplex)) throw new SshError('INVALID_ARGUMENT', 'The option stream must be a Node Duplex.');
  if (stream.destroyed) throw lost(stream.errored);
  if (stream instanceof Socket) stream.setNoDelay().setKeepAlive(true, 60_000);
  return stream.on('error', ignore);
}

export function clientHandshake(
  socket: Duplex,
  { context }: Credentials,
  name: string | undefined,
): Promise<TLSSocket> {
  return new Promise((resolve, reject) => {
    // RFC 6066 §3 allows no address there.
    const servername = name === undefined || isIP(name) ? undefined : name.replace(/\.$/, '');
    const tls = connect({ ...context, socket, servername, rejectUnauthorized: false, checkServerIdentity: ignore });
    tls.on('secureConnect', () => resolve(tls));
    tls.on('error', (cause) => reject(tlsFailure(cause)));
    tls.on('close', () => reject(lost()));
  });
}

/** Only a tls.Server reports the result of validation. This one never listens. */
export function serverHandshake(stream: Duplex, { context }: Credentials): Promise<TLSSocket> {
  return new Promise((resolve, reject) => {
    const options = { ...context, requestCert: true, rejectUnauthorized: false, handshakeTimeout: MAX_TIMER };
    const server = createServer(options, (tls) => {
      // From now on, a client that has finished sending is still owed its replies.
      stream.allowHalfOpen = tls.allowHalfOpen = true;
      resolve(tls.on('error', () => tls.destroy()));
    });
    server.on('tlsClientError', (cause) => reject(tlsFailure(cause)));
    stream.allowHalfOpen = false;
    server.emit('connection', stream);
  });
}

/** If `opening` fails or is given up, the stream is closed. */
export async function inTime<T>(
  stream: Duplex,
  { timeout, signal }: { readonly timeout: number; readonly signal: AbortSignal | undefined },
  opening: () => Promise<T>,
): Promise<T> {
  const done = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  try {
    return await new Promise<T>((resolve, reject) => {
      if (signal?.aborted) throw abortedBy(signal);
      signal?.addEventListener('abort', () => reject(abortedBy(signal)), { signal: done.signal });
      const late = () => reject(new SshError('TIMEOUT', `No TLS session was set up within ${timeout / 1000} s.`));
      timer = setTimeout(late, Math.min(timeout, MAX_TIMER));
      opening().then(resolve, reject);
    });
  } catch (error) {
    stream.destroy();
    throw error;
  } finally {
    clearTimeout(timer);
    done.abort();
  }
}

/** Sends close_notify to a peer that `judge` refuses. */
export async function judged<T>(tls: TLSSocket, judge: () => Promise<T>): Promise<T> {
  try {
    return await judge();
  } catch (error) {
    if (!tls.destroyed) await new Promise<void>((resolve) => tls.on('close', resolve).end(resolve));
    tls.destroy();
    throw error;
  }
}

export function tlsFailure(cause: unknown): SshError {
  const { code = '', reason } = Object(cause) as { code?: string; reason?: string };
  if (!code.startsWith('ERR_SSL_')) return lost(cause);
  const detail = printable(reason ?? code);
  if (/ALERT_.*(CERTIFICATE|UNKNOWN_CA|ACCESS_DENIED)/.test(code))
    return new SshError('AUTH_FAILED', `The peer refused our certificate (${detail}).`, { cause });
  if (/UNSUPPORTED_PROTOCOL|PROTOCOL_VERSION|NO_SHARED/.test(code)) {
    const message = `The peer has no TLS version or cipher in common with us (${detail}). We need TLS 1.2 or later, and no less than the option minVersion.`;
    return new SshError('NO_COMMON_ALGORITHM', message, { cause });
  }
  if (/WRONG_VERSION_NUMBER|HTTP_REQUEST|PACKET_LENGTH_TOO_LONG|UNKNOWN_PROTOCOL/.test(code))
    return new SshError('PROTOCOL_VIOLATION', `The peer does not speak TLS (${detail}). Check the port.`, { cause });
  return new SshError('KEY_EXCHANGE_FAILED', `The TLS handshake failed (${detail}).`, { cause });
}

function lost(cause?: unknown): SshError {
  return new SshError('CONNECTION_LOST', 'The connection ended before the TLS handshake was over.', { cause });
}
