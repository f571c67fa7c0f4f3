import { LOOPBACK } from './loopback.ts';
import { peerFile } from './peers/locate.ts';
import { run, type RunOptions, type RunResult } from './processes.ts';
import { sshArguments, type SshLogin } from './ssh.ts';

type FileLogin = Omit<SshLogin, 'peer' | 'password' | 'args'>;

/** In sftp and scp, -p and -l mean something else than in ssh. */
function flagsOf(login: FileLogin): string[] {
  const flags = sshArguments(login).slice(0, -1);
  const renamed = flags.join('\0').replace('\0-p\0', '\0-oPort=').replace('\0-l\0', '\0-oUser=').split('\0');
  return ['-S', peerFile('ssh', 'ssh'), ...renamed];
}

/** Runs a batch with the real `sftp`. It stops at the first command that fails, unless that starts with a dash. */
export function runSftp(login: FileLogin, commands: readonly string[], options: RunOptions = {}): Promise<RunResult> {
  const stdin = `${commands.join('\n')}\n`;
  return run(peerFile('ssh', 'sftp'), [...flagsOf(login), '-b', '-', LOOPBACK], { ...options, stdin });
}

/** Runs the real `scp`. A remote path is `127.0.0.1:PATH`. */
export function runScp(login: FileLogin, args: readonly string[], options: RunOptions = {}): Promise<RunResult> {
  return run(peerFile('ssh', 'scp'), [...flagsOf(login), ...args], options);
}
