/** One run: the checks of a selection against one target, a few at a time. */
import { defaultProvider } from '@hawser/crypto';
import { numberOption, printable, SshError, type Role } from '@hawser/wire';
import type { Check } from '../check.ts';
import { allChecks } from '../checks/index.ts';
import { judgeByBaseline, summarize, type Report } from '../report.ts';
import { runCheck, type CheckResult } from '../run-check.ts';
import { selectChecks, textList, type Selection } from '../selection.ts';
import type { Line, Target } from '../target.ts';
import { Trial, type Bench, type Survey } from '../trial.ts';
import { BackOff, MakeRoom } from './pace.ts';
import { accountOfClient, firstContact, tryCredentials } from './preflight.ts';

const DAY = 86_400_000;

export interface RunOptions extends Selection {
  /** The ids of known failures. */
  readonly baseline?: readonly string[] | undefined;
  /** The most checks at once. Default 4. It falls by itself if the target turns connections away. */
  readonly concurrency?: number | undefined;
  /** Milliseconds for each answer. Default 5,000. */
  readonly timeout?: number | undefined;
  /** Milliseconds to wait for a target that throttles, or for a device's next call. Default 120,000. */
  readonly patience?: number | undefined;
  readonly onProgress?: ((progress: Progress) => void) | undefined;
  readonly signal?: AbortSignal | undefined;
}

export interface Progress {
  readonly done: number;
  readonly total: number;
  /** The check that has just ended. Without one, the target is turning connections away, and is being waited for. */
  readonly result?: CheckResult;
}

/** What a target is made with. `signal` fires when the run is over, for whatever reason. */
export interface Limits {
  readonly timeout: number;
  readonly patience: number;
  readonly signal: AbortSignal;
  /** The run does not settle before this has. */
  readonly atEnd: (cleanUp: () => unknown) => void;
}

export type Prepare = (limits: Limits) => Promise<Target & { readonly name: string }>;

export class Suite {
  readonly #role: Role;
  readonly #options: RunOptions;
  readonly #checks: readonly Check[];
  readonly #baseline: readonly string[];
  readonly #limits: Limits;
  readonly #stop = new AbortController();
  readonly #lines = new Set<Line>();
  readonly #cleanUps: (() => unknown)[] = [];
  readonly #results = new Map<Check, CheckResult>();
  #workers: number;
  #survey: Survey | undefined;

  /** Refuses bad options before anything is dialled or started. */
  constructor(role: Role, options: RunOptions) {
    this.#role = role;
    this.#options = options;
    this.#checks = selectChecks(role, options);
    this.#baseline = textList('baseline', options.baseline ?? []);
    const stranger = this.#baseline.find((listed) => !allChecks().some(({ id }) => id === listed));
    if (stranger !== undefined) {
      throw new SshError('INVALID_ARGUMENT', `The baseline lists "${printable(stranger)}", which is no check's id.`);
    }
    this.#workers = numberOption('concurrency', options.concurrency, 4, 1, 32);
    this.#limits = {
      timeout: numberOption('timeout', options.timeout, 5000, 1, DAY),
      patience: numberOption('patience', options.patience, 120_000, 1, DAY),
      signal: this.#stop.signal,
      atEnd: (cleanUp) => this.#cleanUps.push(cleanUp),
    };
  }

  async run(prepare: Prepare): Promise<Report> {
    const { signal } = this.#options;
    const abort = () => this.#end(new SshError('ABORTED', 'The run was stopped.', { cause: signal?.reason }));
    if (signal?.aborted) abort();
    signal?.addEventListener('abort', abort);
    try {
      this.#stop.signal.throwIfAborted();
      const report = await this.#run(await prepare(this.#limits));
      this.#stop.signal.throwIfAborted();
      return report;
    } catch (error) {
      // Closing the connections makes other things fail too, but only the first cause is worth telling.
      this.#end(error);
      throw this.#stop.signal.reason;
    } finally {
      signal?.removeEventListener('abort', abort);
      this.#end(new SshError('CLOSED', 'The run is over.'));
      await Promise.all([...this.#lines].map((line) => line.close()));
      for (const cleanUp of this.#cleanUps) await cleanUp();
    }
  }

  async #run(given: Awaited<ReturnType<Prepare>>): Promise<Report> {
    const start = Date.now();
    const target = { ...given, open: () => this.#open(given) };
    const { identification } = (this.#survey = await firstContact(this.#bench(target)));
    if (this.#role === 'server') await tryCredentials(this.#bench(target));
    else target.account = await accountOfClient(this.#bench(target));

    const queue = [...this.#checks];
    await Promise.all(Array.from({ length: this.#workers }, () => this.#work(queue, target)));
    this.#stop.signal.throwIfAborted();
    // A target that died during the last checks has not failed them.
    const last = new Trial(this.#bench(target));
    await last.connect('identified').finally(() => last.hangUp());

    const results = this.#checks.flatMap((check) => this.#results.get(check) ?? []);
    return {
      formatVersion: 1,
      role: this.#role,
      target: printable(given.name),
      identification: printable(identification),
      milliseconds: Date.now() - start,
      summary: summarize(results),
      ...judgeByBaseline(results, this.#baseline),
    };
  }

  /** A worker that has to make room stops for good. The last one waits for the target instead. */
  async #work(queue: Check[], target: Target): Promise<void> {
    for (let check; !this.#stop.signal.aborted && (check = queue.shift());) {
      try {
        const result = await runCheck(
          check,
          this.#bench(target, () => this.#workers > 1),
        );
        this.#stop.signal.throwIfAborted();
        this.#results.set(check, result);
        this.#tell({ result });
      } catch (error) {
        if (error instanceof MakeRoom) {
          queue.unshift(check);
          if (this.#workers > 1) break;
        } else {
          this.#end(this.#during(check, error));
        }
      }
    }
    this.#workers--;
  }

  #bench(target: Target, isCrowded = () => false): Bench {
    const { timeout, patience, signal } = this.#limits;
    const backOff = new BackOff({ role: this.#role, patience, signal, onWait: () => this.#tell({}) });
    const survey = this.#survey;
    const state = () => (!survey ? 'first' : isCrowded() ? 'crowded' : 'alone');
    return { target, survey, timeout, crypto: defaultProvider, backOff: (...given) => backOff.wait(...given, state()) };
  }

  async #open(target: Target): Promise<Line> {
    this.#stop.signal.throwIfAborted();
    const opened = await target.open();
    const line: Line = { ...opened, close: () => opened.close().finally(() => this.#lines.delete(line)) };
    this.#lines.add(line);
    this.#stop.signal.throwIfAborted();
    return line;
  }

  #tell(news: Pick<Progress, 'result'>): void {
    try {
      this.#options.onProgress?.({ done: this.#results.size, total: this.#checks.length, ...news });
    } catch (cause) {
      this.#end(new SshError('HANDLER_FAILED', 'onProgress threw.', { cause }));
    }
  }

  #during({ id }: Check, error: unknown): SshError {
    const where = `The run broke off at ${id}, after ${this.#results.size} of ${this.#checks.length} checks.`;
    const [code, message] =
      error instanceof SshError ? [error.code, error.message] : ['INTERNAL' as const, printable(String(error))];
    return new SshError(code, `${where} ${message}`, { cause: error });
  }

  #end(reason: unknown): void {
    if (this.#stop.signal.aborted) return;
    this.#stop.abort(reason);
    for (const line of this.#lines) void line.close();
  }
}
