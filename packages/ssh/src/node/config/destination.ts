/** The ways to name a server. Whether a name is safe is judged later, once its tokens have been expanded. */
import { configError } from './config-error.ts';
import type { Destination } from './types.ts';

const SCHEME = /^([a-z][a-z\d+.-]*):\/\//i;

/** `[user@]host`, or an `ssh://` URL. */
export function parseDestination(text: string): Destination {
  return SCHEME.test(text) ? parseUrl(text) : splitUser(text);
}

/** `[user@]host[:port]`, or an `ssh://` URL. */
export function parseJumpHost(text: string): Destination {
  return SCHEME.test(text) ? parseUrl(text) : splitPort(splitUser(text), text);
}

export function parsePort(text: string, lowest = 1): number | undefined {
  return /^\d+$/.test(text) && Number(text) >= lowest && Number(text) <= 65535 ? Number(text) : undefined;
}

/** The last `@` divides them, since a user name may hold a realm. */
function splitUser(text: string): Destination {
  const at = text.lastIndexOf('@');
  return at < 0 ? { host: text } : { username: text.slice(0, at), host: text.slice(at + 1) };
}

function splitPort(destination: Destination, text: string): Destination {
  const [, bracketed, plain, digits] = /^(?:\[([^\]]+)\]|([^:[\]]+))(?::(\d*))?$/.exec(destination.host) ?? [];
  const host = bracketed ?? plain;
  const port = digits ? parsePort(digits) : undefined;
  if (host !== undefined && !digits) return { ...destination, host };
  if (host !== undefined && port !== undefined) return { ...destination, host, port };
  throw configError(`"${text}" is not [user@]host[:port]. A port is 1 to 65535, and an IPv6 address goes in brackets.`);
}

function parseUrl(text: string): Destination {
  const authority = /^ssh:\/\/([^/]*)\/?$/i.exec(text)?.[1];
  if (authority === undefined) throw configError(`"${text}" is not an SSH address. Write ssh://[user@]host[:port].`);
  const { username, host, ...port } = splitPort(splitUser(authority), text);
  // RFC 6874 writes the percent sign before a zone as %25.
  const server = { host: host.replace('%25', '%'), ...port };
  if (username === undefined) return server;
  try {
    // Connection parameters follow a semicolon. Like OpenSSH, we use none of them.
    return { ...server, username: decodeURIComponent(username.replace(/;.*/s, '')) };
  } catch (error) {
    throw configError(`"${text}" has a broken percent escape. Write a percent sign as %25.`, error);
  }
}
