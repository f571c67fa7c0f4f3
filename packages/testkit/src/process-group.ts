import { spawn, type ChildProcess, type StdioOptions } from 'node:child_process';
import { onCleanup } from './cleanup.ts';
import { tempFolder } from './temp-folder.ts';

export interface Surroundings {
  /** A new temporary folder by default. */
  home?: string;
  /** `home` by default. */
  cwd?: string;
  /** Added to PATH and HOME. Nothing else is inherited, so a child finds no agent. */
  env?: Record<string, string | undefined>;
  /** An account for the child other than ours, which only root can give. */
  account?: { uid: number; gid: number };
}

export interface ProcessGroup {
  child: ChildProcess;
  /** Resolves when the child has exited and its pipes have closed. Rejects if it could not start. */
  closed: Promise<void>;
  stop: () => Promise<void>;
}

/** Starts a child with no terminal to prompt on, as the leader of a group that is killed on cleanup. */
export function spawnGroup(
  command: string,
  args: readonly string[],
  stdio: StdioOptions,
  { home = tempFolder(), cwd = home, env, account }: Surroundings,
): ProcessGroup {
  const child = spawn(command, args, {
    stdio,
    cwd,
    detached: true,
    ...account,
    env: { PATH: process.env.PATH, HOME: home, ...env },
  });
  const closed = new Promise<void>((resolve, reject) => {
    child.once('error', reject).once('close', () => resolve());
  });
  const settled = closed.catch(() => undefined);

  // The group's id is ours only while it has a member, so the group is swept as its leader exits and never later.
  const killGroup = () => {
    try {
      if (child.pid !== undefined) process.kill(-child.pid, 'SIGKILL');
    } catch {
      // No member is left.
    }
  };
  child.once('exit', killGroup);

  const stop = async () => {
    if (child.exitCode === null && child.signalCode === null) killGroup();
    // A descendant that left the group may still hold the pipes open.
    for (const pipe of child.stdio) pipe?.destroy();
    await settled;
  };
  onCleanup(stop);
  return { child, closed, stop };
}
