/**
 * Where a copy goes: the local disk, or a server's scp. A failure that is returned costs one file, and one that is thrown
 * ends the copy.
 */
import { SshError } from '@hawser/wire';
import type { Times } from './records.ts';

export interface Entry {
  /** Empty for a folder that stands for the target itself. */
  readonly name: string;
  readonly source: string;
  readonly mode: number;
  readonly size: number;
  readonly times: Times | undefined;
}

export interface Destination {
  enter(folder: Entry): Promise<SshError | undefined>;
  leave(): Promise<SshError | undefined>;
  open(file: Entry): Promise<SshError | OpenFile>;
}

export interface OpenFile {
  readonly target: string;
  write(chunk: Uint8Array): Promise<SshError | undefined>;
  finish(): Promise<SshError | undefined>;
  /** What was written is not the file. It never rejects. */
  abandon(): Promise<void>;
}

/** Returns a failure of the local disk, and throws any other. */
export async function orFailure<T>(step: () => Promise<T>): Promise<T | SshError> {
  try {
    return await step();
  } catch (error) {
    if (error instanceof SshError && error.code === 'FILE_FAILED') return error;
    throw error;
  }
}
