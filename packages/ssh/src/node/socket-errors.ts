/** The system's errors, in words. */
import { printable, SshError } from '@hawser/wire';
import { describeEndpoint, type Endpoint } from '../forwarding/endpoint.ts';

const EXPLANATIONS: Readonly<Record<string, string>> = {
  ECONNREFUSED: 'nothing is listening there',
  ENOTFOUND: 'no host has that name',
  EAI_AGAIN: 'the name could not be looked up',
  ETIMEDOUT: 'there was no answer',
  EHOSTUNREACH: 'there is no route to the host',
  ENETUNREACH: 'the network is unreachable',
  ENOENT: 'there is no such file',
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

export function listenFailed(at: Endpoint, cause: unknown): SshError {
  const isTaken = 'path' in at && (cause as SocketError).code === 'EADDRINUSE';
  const problem = isTaken ? 'a file has that name (EADDRINUSE)' : explain(cause as SocketError);
  const message = `Could not listen on ${describeEndpoint(at)}: ${problem}.`;
  const remedy = 'path' in at ? 'Choose another path, or remove what is there.' : 'Choose another address or port.';
  return new SshError('LISTEN_FAILED', `${message} ${remedy}`, { cause });
}
