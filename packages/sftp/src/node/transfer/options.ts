/** What copying files takes and gives, over SFTP and over SCP. */
import type { SshError } from '@hawser/wire';

/** One file's state. There is a report when it starts, as its data is stored, and when it is done. */
export interface Progress {
  /** Untrusted text, if it came from the server. */
  readonly source: string;
  readonly target: string;
  /** How much of the file is at the target, with what a resumed transfer found there. */
  readonly bytes: number;
  /** Only a hint, until it is done. */
  readonly size: number | undefined;
  readonly done: boolean;
}

export interface CopyOptions {
  /** Copies a folder with all that is in it. */
  readonly recursive?: boolean | undefined;
  /** Keeps times and permissions. */
  readonly preserve?: boolean | undefined;
  readonly onProgress?: ((progress: Progress) => unknown) | undefined;
  /**
   * By default the first file that fails ends the transfer. With this function the others in a tree are still copied.
   * A lost link and an abort always end it.
   */
  readonly onError?: ((error: SshError) => unknown) | undefined;
  readonly signal?: AbortSignal | undefined;
}

export interface TransferOptions extends CopyOptions {
  /** Goes on from what an earlier try left. */
  readonly resume?: boolean | undefined;
  /** Copies what the links in a tree point to, as scp does, and not the links themselves. */
  readonly followLinks?: boolean | undefined;
  /** One file and one request at a time. */
  readonly sequential?: boolean | undefined;
}

export interface TransferResult {
  readonly files: number;
  /** Those that this call moved. */
  readonly bytes: number;
}
