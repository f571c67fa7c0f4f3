import { printable, SshError } from '@hawser/wire';

/** A TCP port, on `localhost` unless a host is named, or a Unix socket. */
export type Endpoint = { readonly host?: string; readonly port: number } | { readonly path: string };

/** An endpoint that has been checked, with its default filled in. */
export type Place = { readonly host: string; readonly port: number } | { readonly path: string };

/** Only a listener has a use for port 0 (any that is free) and for an empty host (every address). */
export type Purpose = 'connect' | 'listen';

/**
 * A resolver would cut a name at a NUL and fold other alphabets into ASCII, and an empty name means localhost to it.
 * Each would let a name that a policy has judged stand for another.
 */
export function endpointProblem(endpoint: unknown, purpose: Purpose): string | undefined {
  const fields = Object(endpoint) as Record<string, unknown>;
  const { host = 'localhost', port, path } = fields;
  if (path !== undefined) {
    if (port !== undefined) return 'has both a port and a path';
    return typeof path === 'string' && /^[^\0]{1,1024}$/.test(path) ? undefined : 'has a path that no file can have';
  }
  if (port === undefined) return 'must be { host, port } or { path }';
  const misnamed = ['address', 'hostname'].find((name) => name in fields && !('host' in fields));
  if (misnamed !== undefined) return `must name its host with host, not ${misnamed}`;
  const lowest = purpose === 'listen' ? 0 : 1;
  if (typeof port !== 'number' || !Number.isInteger(port) || port < lowest || port > 65535) {
    return `must have a port that is a number from ${lowest} to 65535`;
  }
  const isName = typeof host === 'string' && /^[!-~]{0,255}$/.test(host) && (host !== '' || purpose === 'listen');
  return isName ? undefined : 'must have a host that is a name or an address, in ASCII';
}

export function placeOf(what: string, endpoint: unknown, purpose: Purpose): Place {
  const problem = endpointProblem(endpoint, purpose);
  if (problem !== undefined) throw new SshError('INVALID_ARGUMENT', `${what} ${problem}.`);
  const { host = 'localhost', port, path } = endpoint as { host?: string; port: number; path?: string };
  return path === undefined ? { host, port } : { path };
}

export function describeEndpoint(endpoint: Endpoint): string {
  if ('path' in endpoint) return printable(endpoint.path);
  return `${printable(endpoint.host ?? 'localhost') || '*'} port ${endpoint.port}`;
}
