/**
 * §6.1: the results must be those of one request at a time. Any two paths or handles may be one file, so requests that
 * only look run side by side, and any other runs alone. Replies leave in order, which some clients count on.
 */
import { Queue } from '@hawser/wire';

/** It never rejects. It gives the function that replies, whose promise resolves when there is room for more. */
export type Job = () => Promise<() => Promise<void>>;

export class Schedule {
  readonly #limit: number;
  /** A job holds memory until its reply has been taken. */
  readonly #unfinished = new Queue<Promise<void>>();
  #lastAlone: Promise<unknown> = Promise.resolve();
  #allReplied: Promise<unknown> = Promise.resolve();

  constructor(limit: number) {
    this.#limit = limit;
  }

  /** Resolves when every job has replied, though the replies may not have left. */
  get idle(): Promise<unknown> {
    return this.#allReplied;
  }

  /** Resolves when there is room for the job, which is then under way or in line. Await it before adding another. */
  async add(job: Job, runsAlone: boolean): Promise<void> {
    if (this.#unfinished.length >= this.#limit) await this.#unfinished.shift();
    const done = (runsAlone ? this.#allReplied : this.#lastAlone).then(job);
    const replied = this.#allReplied.then(() => done).then((reply) => ({ taken: reply() }));
    this.#allReplied = replied;
    if (runsAlone) this.#lastAlone = replied;
    this.#unfinished.push(replied.then(({ taken }) => taken));
  }
}
