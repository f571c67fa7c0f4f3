import { join } from 'node:path';
import { peerFile } from './peers/locate.ts';
import { runOrThrow, start } from './processes.ts';
import { tempFolder } from './temp-folder.ts';

export interface SshAgent {
  /** Its socket, as for SSH_AUTH_SOCK. */
  path: string;
  /**
   * Runs the real ssh-add against it, which must succeed, and returns its standard output. Always name a file or an
   * action: the default is to load the user's own keys.
   */
  add: (...args: string[]) => Promise<string>;
}

/** Starts the real ssh-agent, with no keys, on a socket in a temporary folder. */
export async function startSshAgent(): Promise<SshAgent> {
  const path = join(tempFolder(), 'agent');
  // It prints its settings once it is listening.
  await start(peerFile('ssh', 'ssh-agent'), ['-D', '-s', '-a', path]).stdout.waitFor(/SSH_AUTH_SOCK=/);
  return { path, add: (...args) => runOrThrow(peerFile('ssh', 'ssh-add'), args, { env: { SSH_AUTH_SOCK: path } }) };
}
