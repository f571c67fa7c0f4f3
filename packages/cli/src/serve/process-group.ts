import type { ChildProcess } from 'node:child_process';
import { setTimeout } from 'node:timers/promises';

const GRACE_MS = 2000;
const POLL_MS = 20;

/** A detached child, and all that it starts. */
export class ProcessGroup {
  /** Forgotten as soon as the group is found empty, since the system may then give the id to a stranger. */
  #id: number | undefined;
  #stopped: Promise<void> | undefined;

  constructor(leader: ChildProcess) {
    this.#id = leader.pid;
    leader.once('exit', () => this.#signal(0));
  }

  /** Asks every member to end, and kills those that have not after a moment. It can be called again. */
  stop(): Promise<void> {
    return (this.#stopped ??= this.#terminate());
  }

  kill(): void {
    this.#signal('SIGKILL');
    this.#id = undefined;
  }

  async #terminate(): Promise<void> {
    this.#signal('SIGTERM');
    // There is no event for the end of a process that is not our own child.
    for (let waited = 0; waited < GRACE_MS && this.#signal(0); waited += POLL_MS) await setTimeout(POLL_MS);
    this.kill();
  }

  /** Whether there was a member to get it. Signal 0 only asks. */
  #signal(signal: NodeJS.Signals | 0): boolean {
    try {
      return this.#id !== undefined && process.kill(-this.#id, signal);
    } catch {
      this.#id = undefined;
      return false;
    }
  }
}
