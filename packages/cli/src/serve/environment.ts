import type { Address } from '@hawser/ssh';
import type { Account } from '../account.ts';
import type { Request } from './program.ts';

export const DEFAULT_ACCEPT_ENV = ['LANG', 'LC_*', 'GIT_PROTOCOL', 'COLORTERM'];

/** What has been opened for a session. */
export interface Fittings {
  agent?: { readonly path: string };
  display?: { readonly name: string; readonly authority: string };
  terminal?: { readonly path: string };
}

/** The client's variables, and over them ours. The rest of the server's own environment may hold secrets. */
export function environmentOf(
  { env, pty, remote, local, originalCommand }: Request,
  { name, home, shell }: Account,
  { agent, display, terminal }: Fittings,
): NodeJS.ProcessEnv {
  const { PATH = '/usr/local/bin:/usr/bin:/bin', TZ } = process.env;
  const from = remote && endOf(remote);
  return {
    ...env,
    ...{ USER: name, LOGNAME: name, HOME: home, SHELL: shell, PATH },
    ...(TZ !== undefined && { TZ }),
    ...(pty?.term && { TERM: pty.term }),
    ...(display && { DISPLAY: display.name, XAUTHORITY: display.authority }),
    // Programs take these for the server's word, so a client cannot set even one that we leave out.
    SSH_CLIENT: from && local && `${from} ${local.port}`,
    SSH_CONNECTION: from && local && `${from} ${endOf(local)}`,
    SSH_ORIGINAL_COMMAND: originalCommand,
    SSH_AUTH_SOCK: agent?.path,
    SSH_TTY: terminal?.path,
  };
}

/** A listener on both families sees an IPv4 address as an IPv6 one, which scripts do not expect. */
function endOf({ address, port }: Address): string {
  return `${address.replace(/^::ffff:(?=[\d.]+$)/, '')} ${port}`;
}
