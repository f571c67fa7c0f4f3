import { isIPv6 } from 'node:net';
import type { Address } from '@hawser/ssh';
import { UsageError } from './failure.ts';

/** `ADDR:PORT`, `[IPV6]:PORT` or a bare port. Without an address the library binds to loopback. */
export function parseListenAddress(text: string): { host: string | undefined; port: number } {
  const { host, port } = split(/^\d+$/.test(text) ? `:${text}` : text) ?? {};
  if (port !== undefined) return { host: host || undefined, port };
  throw new UsageError(`Cannot listen on "${text}". Give a port up to 65535, as in 2222, 0.0.0.0:2222 or [::1]:2222.`);
}

/** `HOST:PORT` or `[IPV6]:PORT`. With a default, the port may be left out. */
export function parseDialAddress(text: string, defaultPort?: number): { host: string; port: number } {
  // A bare number is a port whose host was forgotten.
  const lacksPort = defaultPort !== undefined && !/(?:^|:)\d+$/.test(text);
  const { host, port } = split(lacksPort ? `${text}:${defaultPort}` : text) ?? {};
  if (host && port) return { host, port };
  throw new UsageError(`Cannot dial "${text}". Give a host and a port, as in manager.example:4334 or [::1]:4334.`);
}

function split(text: string): { host: string; port: number } | undefined {
  const [, bracketed, plain = '', port] = /^(?:\[([^\]]+)\]|([^\s:[\]]*)):(\d+)$/.exec(text) ?? [];
  return Number(port) <= 65535 ? { host: bracketed ?? plain, port: Number(port) } : undefined;
}

export function formatAddress(host: string, port: number): string {
  return isIPv6(host) ? `[${host}]:${port}` : `${host}:${port}`;
}

export function formatPeer(remote: Address | undefined): string {
  return remote ? formatAddress(remote.address, remote.port) : 'an unknown address';
}
