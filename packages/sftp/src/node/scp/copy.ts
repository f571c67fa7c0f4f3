/** What all directions share: the caller's options, the count, and the moving of one file's bytes. */
import { SshError, throwIfAborted } from '@hawser/wire';
import type { CopyOptions, TransferResult } from '../transfer/options.ts';
import type { Entry, OpenFile } from './destination.ts';

export class Copy {
  readonly options: CopyOptions;
  #files = 0;
  #bytes = 0;

  constructor(options: CopyOptions) {
    throwIfAborted(options.signal);
    for (const name of ['onProgress', 'onError'] as const) {
      if (options[name] === undefined || typeof options[name] === 'function') continue;
      throw new SshError('INVALID_ARGUMENT', `The option ${name} must be a function.`);
    }
    this.options = options;
  }

  get result(): TransferResult {
    return { files: this.#files, bytes: this.#bytes };
  }

  /** Throws the failure, unless the caller wants to go on. */
  async report(failure: SshError | undefined): Promise<void> {
    if (!failure) return;
    const { onError } = this.options;
    if (!onError) throw failure;
    await tell('onError', () => onError(failure));
  }

  /**
   * Resolves with whether the file was stored. All of `chunks` is read even if it cannot be, since the protocol has no
   * way to skip the rest. `verdict` is then asked whether they were the file.
   */
  async move(
    { source, size }: Entry,
    file: OpenFile,
    chunks: AsyncIterable<Uint8Array>,
    verdict?: () => Promise<SshError | undefined>,
  ): Promise<boolean> {
    const { onProgress, onError, signal } = this.options;
    let bytes = 0;
    const show = (done: boolean) =>
      onProgress && tell('onProgress', () => onProgress({ source, target: file.target, bytes, size, done }));
    let failure: SshError | undefined;
    try {
      await show(false);
      for await (const chunk of chunks) {
        throwIfAborted(signal);
        failure ??= await file.write(chunk);
        if (failure && !onError) throw failure;
        bytes += chunk.length;
        if (!failure) await show(false);
      }
      const objection = await verdict?.();
      throwIfAborted(signal);
      failure ??= objection ?? (await file.finish());
    } catch (error) {
      await file.abandon();
      throw error;
    }
    if (failure) {
      await file.abandon();
      await this.report(failure);
      return false;
    }
    this.#files++;
    this.#bytes += size;
    await show(true);
    return true;
  }
}

async function tell(name: string, call: () => unknown): Promise<void> {
  try {
    await call();
  } catch (cause) {
    throw new SshError('HANDLER_FAILED', `${name} threw.`, { cause });
  }
}
