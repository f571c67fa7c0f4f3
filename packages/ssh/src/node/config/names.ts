/** A host or user name may come from a URL that somebody else wrote, such as a git submodule's. */
import { isIPv6 } from 'node:net';
import { configError } from './config-error.ts';

/** Would be taken for a flag, or could redraw a terminal or start a line of its own. */
const UNSAFE_ANYWHERE = /^-|^$|[\p{C}\p{Zl}\p{Zp}]/u;
/** A shell's syntax, and what would make a line of known_hosts stand for other hosts too. */
const NEVER_IN_A_HOST = /[\s'`"$\\;&<>|(){}@,*?!]/;
const DNS_NAME = /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_.-]*$/u;
/** A backslash before a letter or digit, as in `DOMAIN\user`, escapes nothing that matters. */
const INERT_IN_A_SHELL = /^[\p{L}\p{N}_:](?:[\p{L}\p{M}\p{N}_.:@%+=/-]|\\(?=[\p{L}\p{N}_]))*$/u;

export function checkUsername(name: string): string {
  if (!UNSAFE_ANYWHERE.test(name)) return name;
  throw configError(`"${name}" is not a user name. Give one that has no control character and no leading "-".`);
}

/** An alias, or a name that only a ProxyCommand has to understand, such as `gateway+inner`. */
export function checkAlias(given: string): string {
  const name = given.replace(/^\[(.*)\]$/, '$1');
  if (UNSAFE_ANYWHERE.test(name) || NEVER_IN_A_HOST.test(name)) throw notAHost(given);
  return name;
}

/** It is written into known_hosts, where a space or a comma would end it. */
export function checkHostKeyAlias(name: string): string {
  if (!UNSAFE_ANYWHERE.test(name) && !/[\s,]/.test(name)) return name;
  throw configError(`"${name}" cannot be a HostKeyAlias. Use a name without spaces or commas.`);
}

export function checkDialable(host: string): void {
  if (!isIPv6(host) && !DNS_NAME.test(host)) throw notAHost(host);
}

function notAHost(given: string): Error {
  const remedy = /:\d+$/.test(given) ? 'Give the port with -p, or as ssh://host:port.' : 'Check its spelling.';
  return configError(`"${given}" is not a host name or an address. ${remedy}`);
}

/** Quoting would not do: a command such as `ssh gateway nc %h %p` hands the name on to a second shell. */
export function fitsCommand(name: string): boolean {
  return INERT_IN_A_SHELL.test(name) && !name.split(/[/\\]/).includes('..');
}

/** Wildcards are out too, since Include would follow them. */
export function fitsPath(name: string): boolean {
  const separator = process.platform === 'win32' ? /[/\\:]/ : /\//;
  return !separator.test(name) && !/^\.+$|[*?[]/.test(name);
}
