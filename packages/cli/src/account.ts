import { homedir, userInfo } from 'node:os';

export interface Account {
  readonly name: string;
  readonly home: string;
  readonly shell: string;
}

/** The user who runs this process. Unlike in OpenSSH, $HOME outranks the password database. */
export function currentAccount(): Account {
  try {
    const { username, shell } = userInfo();
    return { name: username, home: homedir(), shell: shell || '/bin/sh' };
  } catch {
    // A container may run under a user id that has no entry.
    const { USER = String(process.getuid?.()), HOME = '/', SHELL = '/bin/sh' } = process.env;
    return { name: USER, home: HOME, shell: SHELL };
  }
}
