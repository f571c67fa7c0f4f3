import type { ChildProcess } from 'node:child_process';
import { setTimeout } from 'node:timers/promises';
import { findProcess, membersOf } from './process-table.ts';

const GRACE_MS = 2000;
const FIRST_POLL_MS = 5;

/** A detached child, and all that it starts: a session in the sense of setsid(2), with a group for each job. */
export class ProcessSession {
  /** Forgotten as soon as the session is found empty, since the system may then give the id to a stranger. */
  #id: number | undefined;
  #hasLeader = true;

  constructor(leader: ChildProcess) {
    this.#id = leader.pid;
    leader.once('exit', () => {
      this.#hasLeader = false;
      this.#groups();
    });
  }

  /** To the group of the first process, as in sshd. */
  signal(signal: NodeJS.Signals): void {
    const id = this.#id;
    if (id !== undefined && (this.#hasLeader || this.#groups().includes(id))) signalGroup(id, signal);
  }

  /** Interrupts the job in the foreground of the terminal, and tells whether there was one. */
  interrupt(): boolean {
    if (this.#id === undefined || !this.#hasLeader) return false;
    const { foreground = -1 } = findProcess(this.#id) ?? {};
    return signalGroup(foreground > 0 ? foreground : this.#id, 'SIGINT');
  }

  /** Asks every member to end, and kills those that have not after a moment. */
  async stop(): Promise<void> {
    // A job that is suspended acts on nothing until it is continued.
    this.#signalAll('SIGTERM', 'SIGCONT');
    await this.emptied(GRACE_MS);
    this.kill();
  }

  kill(): void {
    // A shell may start another job between our look and its death.
    for (let round = 0; round < 3; round++) this.#signalAll('SIGKILL');
    this.#id = undefined;
  }

  /** Waits no longer than `limit`. There is no event for the end of a process that is not our own child. */
  async emptied(limit: number): Promise<void> {
    for (let waited = 0; waited < limit && this.#groups().length > 0;) {
      const pause = Math.min(waited + FIRST_POLL_MS, limit - waited);
      await setTimeout(pause);
      waited += pause;
    }
  }

  #signalAll(...signals: NodeJS.Signals[]): void {
    // The leader comes first, so that it does not go on to its next command when a job of its dies.
    const groups = this.#groups().sort((a, b) => Number(b === this.#id) - Number(a === this.#id));
    for (const group of groups) for (const signal of signals) signalGroup(group, signal);
  }

  #groups(): number[] {
    const id = this.#id;
    if (id === undefined) return [];
    const members = membersOf(id);
    const isReused = !this.#hasLeader && members?.some((member) => member.id === id) === true;
    const groups = new Set(isReused ? [] : members?.map(({ group }) => group));
    if (!members && signalGroup(id, 0)) groups.add(id);
    if (groups.size === 0) this.#id = undefined;
    return [...groups];
  }
}

/** Whether there was a member to get it. Signal 0 only asks. */
function signalGroup(group: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return group > 1 && process.kill(-group, signal);
  } catch {
    return false;
  }
}
