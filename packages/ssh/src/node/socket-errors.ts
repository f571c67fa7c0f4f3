/** The system's errors, in words. */
import { printable, SshError } from '@hawser/wire';

const EXPLANATIONS: Readonly<Record<string, string>> = {
  ECONNREFUSED: 'nothing is listening there',
  ENOTFOUND: 'no host has that name',
  EAI_AGAIN: 'the name could not be looked up',
  ETIMEDOUT: 'there was no answer',
  EHOSTUNREACH: 'there is no route to the host',
  ENETUNREACH: 'the network is unreachable',
  EADDRINUSE: 'the port is in use',
  EACCES: 'this user is not permitted to',
  EADDRNOTAVAIL: 'this machine has no such address',
};

type SocketError = Partial<NodeJS.ErrnoException & { hostname: string; address: string; port: number }>;

function explain({ code = '', message = 'the socket was closed' }: SocketError): string {
  const explanation = EXPLANATIONS[code];
  return explanation === undefined ? printable(message) : `${explanation} (${code})`;
}

export function connectFailed(cause: unknown): SshError {
  // A name with several addresses fails once for each.
  const error = Object(cause instanceof AggregateError ? cause.errors[0] : cause) as SocketError;
  const host = printable(error.hostname ?? error.address ?? 'the peer');
  const peer = error.port === undefined ? host : `${host} port ${error.port}`;
  return new SshError('CONNECT_FAILED', `Could not connect to ${peer}: ${explain(error)}.`, { cause });
}

export function listenFailed(host: string, port: number, cause: unknown): SshError {
  const message = `Could not listen on ${printable(host)} port ${port}: ${explain(cause as SocketError)}.`;
  return new SshError('LISTEN_FAILED', `${message} Choose another address or port.`, { cause });
}
