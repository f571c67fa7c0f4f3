/** One call of `download` or `upload`: its files under way, its counts, and the one error that ends it. */
import { setMaxListeners } from 'node:events';
import { onAbort, SshError, throwIfAborted } from '@hawser/wire';
import type { Link } from '../../client/remote-file.ts';
import type { Stats } from '../../client/stats.ts';
import type { TransferOptions, TransferResult } from './options.ts';
import { Slots } from './slots.ts';

/** Something to copy. */
export interface Item {
  readonly source: string;
  readonly target: string;
  readonly stats: Stats;
  /** Whether the caller named it, or else whether its folder at the target was there before. */
  readonly place: 'named' | 'old folder' | 'new folder';
}

export interface Meter {
  readonly onStored: (position: number) => void;
  readonly done: () => void;
}

/** Up to this size a file's time goes on round trips, so many are copied at once, and none is worth resuming. */
export const SMALL_FILE = 1024 * 1024;
const SMALL_AT_ONCE = 16;
const LARGE_AT_ONCE = 2;

export class Transfer {
  readonly link: Link;
  /** The caller's, with a signal that also fires when any part of the transfer fails. */
  readonly options: TransferOptions & { readonly signal: AbortSignal };
  readonly #stopper = new AbortController();
  readonly #callerSignal: AbortSignal | undefined;
  readonly #handles: Slots;
  readonly #room: Slots;
  readonly #running = new Set<Promise<void>>();
  readonly #result = { files: 0, bytes: 0 };
  #failure: SshError | undefined;

  /** `handles` is shared by all transfers of a session. */
  constructor(link: Link, handles: Slots, options: TransferOptions) {
    throwIfAborted(options.signal);
    for (const name of ['onProgress', 'onError'] as const) {
      if (options[name] === undefined || typeof options[name] === 'function') continue;
      throw new SshError('INVALID_ARGUMENT', `The option ${name} must be a function.`);
    }
    this.link = link;
    this.options = { ...options, signal: this.#stopper.signal };
    this.#callerSignal = options.signal;
    this.#handles = handles;
    this.#room = new Slots(options.sequential ? 1 : SMALL_AT_ONCE);
    setMaxListeners(0, this.#stopper.signal);
  }

  /** Settles only when every file has been closed and tidied. */
  async run(work: () => Promise<void>): Promise<TransferResult> {
    const stop = (error: unknown) => this.#stop(error);
    const listening = [onAbort(this.#callerSignal, stop), this.link.conversation.onOver(stop)];
    await work().catch(stop);
    await this.idle();
    for (const stopListening of listening) stopListening();
    if (this.#failure) throw this.#failure;
    return this.#result;
  }

  /** Resolves once `work` has begun, or in sequential mode once it has ended. */
  async start(size: number | undefined, work: () => Promise<void>): Promise<void> {
    const share = (size ?? Infinity) > SMALL_FILE ? SMALL_AT_ONCE / LARGE_AT_ONCE : 1;
    const release = await this.#room.take(share, this.options.signal);
    const running = this.attempt(work).then(() => {
      this.#running.delete(running);
      release();
    });
    this.#running.add(running);
    if (this.options.sequential) await running;
  }

  async idle(): Promise<void> {
    await Promise.all(this.#running);
  }

  /** `work` may hold one remote file or folder open at a time. */
  async withHandle(work: () => Promise<void>): Promise<void> {
    const release = await this.#handles.take(1, this.options.signal);
    await work().finally(release);
  }

  /** It never rejects: a failure goes to `onError`, or stops the transfer. */
  async attempt(work: () => Promise<void>): Promise<void> {
    try {
      throwIfAborted(this.options.signal);
      await work();
    } catch (error) {
      const { onError } = this.options;
      if (this.#failure || !onError || !(error instanceof SshError) || isFullDisk(error)) this.#stop(error);
      else await this.#tell('onError', () => onError(error));
    }
  }

  /** Reports the start of a file, of which `start` bytes are at the target already. */
  meter({ source, target }: Item, start: number, size: number | undefined): Meter {
    const { onProgress } = this.options;
    let bytes = start;
    const report = (done: boolean) => {
      if (!onProgress || this.#failure) return;
      void this.#tell('onProgress', () => onProgress({ source, target, bytes, size: done ? bytes : size, done }));
    };
    report(false);
    return {
      onStored: (position) => {
        this.#result.bytes += position - bytes;
        bytes = position;
        report(false);
      },
      done: () => {
        this.#result.files++;
        report(true);
      },
    };
  }

  async #tell(name: string, handler: () => unknown): Promise<void> {
    try {
      await handler();
    } catch (error) {
      this.#stop(SshError.from(error, 'HANDLER_FAILED', `The transfer's ${name} function threw.`));
    }
  }

  #stop(error: unknown): void {
    this.#failure ??= SshError.from(error, 'INTERNAL', 'The transfer failed.');
    this.#stopper.abort();
  }
}

/** Every further file would fail in the same way. */
function isFullDisk({ code, cause }: SshError): boolean {
  return code === 'FILE_FAILED' && (cause as NodeJS.ErrnoException | undefined)?.code === 'ENOSPC';
}
