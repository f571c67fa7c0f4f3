/** What each way of copying is given. */
import type { CopyOptions } from '@hawser/sftp';
import { SshError } from '@hawser/wire';
import { Failure } from '../failure.ts';
import type { Connections } from './connections.ts';
import type { Remote } from './places.ts';

export interface Job {
  readonly connections: Connections;
  readonly options: CopyOptions & { readonly signal: AbortSignal; readonly onError: (error: Error) => void };
  readonly resume: boolean;
  /** Whether several sources were named. */
  readonly several: boolean;
}

export interface Protocol {
  upload(sources: readonly Found[], target: Remote, job: Job): Promise<void>;
  download(source: Remote, target: string, job: Job): Promise<void>;
  relay(source: Remote, target: Remote, job: Job): Promise<void>;
}

/** A file or folder to be copied. */
export interface Found {
  readonly path: string;
  /** That of its copy in a folder. */
  readonly name: string;
  readonly isFolder: boolean;
}

/** Never setuid, setgid or sticky. */
export const PERMISSIONS = 0o777;

/** After any other error the connection is of no more use. */
const OF_ONE_FILE = ['SFTP_ERROR', 'SCP_ERROR', 'FILE_FAILED'];

/** A mistake about one source, which does not keep the others from being copied. */
export class Skipped extends Failure {}

export function concernsOneFile(error: unknown): error is Error {
  return error instanceof Skipped || (error instanceof SshError && OF_ONE_FILE.includes(error.code));
}

export async function attempt<T>({ options }: Job, step: () => Promise<T>): Promise<T | undefined> {
  try {
    return await step();
  } catch (error) {
    if (!concernsOneFile(error)) throw error;
    options.onError(error);
    return undefined;
  }
}

export function needsRecursion(path: string): Skipped {
  return new Skipped(`"${path}" is a folder. Add -r to copy it.`);
}

const WHY_A_FOLDER = { several: 'and several files need one', slash: 'although it ends in a slash' };

export function notAFolder(path: string, why: keyof typeof WHY_A_FOLDER): Skipped {
  return new Skipped(`"${path}" is not a folder, ${WHY_A_FOLDER[why]}. Make it first, or name another target.`);
}
