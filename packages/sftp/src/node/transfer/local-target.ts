/**
 * Puts what a server sends on the local disk. A file grows under another name and replaces its target only when it is
 * whole. No link is followed, and no folder is ever replaced, so one that has been checked cannot become a link.
 */
import { constants, type Stats } from 'node:fs';
import * as fs from 'node:fs/promises';
import { sep } from 'node:path';
import { ignore, throwIfAborted, totalLength } from '@hawser/wire';
import type { FileAttributes } from '../../core/attributes.ts';
import { slice, type Pieces } from '../../core/packets.ts';
import { exceptCode, nativePath, onDisk, refusal } from './local-paths.ts';
import { partialNames, type PartialNames } from './partial-names.ts';

export interface TargetOptions {
  /** The source's. A new file gets its permissions, less the umask; a file that is replaced keeps its own. */
  readonly mode?: number | undefined;
  /** The user named this path, and not the server. It may then be a device, such as /dev/null, but not a link. */
  readonly isNamed?: boolean | undefined;
  /** Tells this source from any other. With it, what has arrived is kept after a failure. */
  readonly stamp?: string | undefined;
  /** Asked whether to go on from a partial file that has the same stamp. */
  readonly canResume?: ((partial: fs.FileHandle, stats: Stats) => Promise<boolean>) | undefined;
  /** Once it has fired, `commit` replaces nothing. */
  readonly signal?: AbortSignal | undefined;
  /** Called with the number of bytes that the file has. */
  readonly onStored?: ((position: number) => void) | undefined;
}

/** Never setuid, setgid or sticky. */
export const PERMISSIONS = 0o777;
export const IS_A_FOLDER = 'it is a folder, and the target must be the name of the copy itself';
/** How much may wait while the disk is busy with the batch before. */
const MAX_WAITING = 1024 * 1024;
const NOT_THROUGH = constants.O_NOFOLLOW | constants.O_NONBLOCK;

/** Call `write` for the data and then `commit`. If anything fails, call `abandon`. */
export class LocalTarget {
  /** How much an earlier try had left. */
  readonly start: number;
  readonly #path: string;
  readonly #file: fs.FileHandle;
  readonly #options: TargetOptions;
  /** Undefined for a device. */
  readonly #partial: PartialNames | undefined;
  readonly #replaced: Stats | undefined;
  #position: number;
  #waiting: Uint8Array[] = [];
  #waitingLength = 0;
  #storing: Promise<void> | undefined;
  #failure: { error: unknown } | undefined;

  private constructor(
    path: string,
    options: TargetOptions,
    opened: { file: fs.FileHandle; start?: number; partial?: PartialNames; replaced?: Stats | undefined },
  ) {
    this.#path = path;
    this.#options = options;
    this.#file = opened.file;
    this.#partial = opened.partial;
    this.#replaced = opened.replaced;
    this.start = this.#position = opened.start ?? 0;
  }

  static open(path: string, options: TargetOptions = {}): Promise<LocalTarget> {
    return onDisk('write', path, async (native) => {
      const there = await fs.lstat(native).catch(exceptCode('ENOENT'));
      if (options.isNamed && there?.isCharacterDevice()) {
        return new LocalTarget(path, options, { file: await fs.open(native, constants.O_WRONLY) });
      }
      checkReplaceable(path, there, options.isNamed);
      const replaced = there?.isFile() ? there : undefined;
      const partial = partialNames(path, ['/', sep]);
      const mode = ((replaced?.mode ?? options.mode ?? 0o666) & PERMISSIONS) | 0o600;
      const opened = (await reopen(partial, options)) ?? { file: await create(partial, mode, options.stamp) };
      return new LocalTarget(path, options, { ...opened, partial, replaced });
    });
  }

  /** Resolves when there is room for more. The pieces are not copied, so leave them alone. One call at a time. */
  async write(pieces: Pieces): Promise<void> {
    this.#waiting.push(...pieces);
    this.#waitingLength += totalLength(pieces);
    if (this.#waitingLength >= MAX_WAITING) await this.#storing;
    if (this.#failure) throw this.#failure.error;
    this.#store();
  }

  /** Gives the file its name, and first the permissions and times in `preserved`. */
  async commit(preserved?: FileAttributes): Promise<void> {
    while (this.#storing) await this.#storing;
    if (this.#failure) throw this.#failure.error;
    const [file, partial, replaced] = [this.#file, this.#partial, this.#replaced];
    await onDisk('write', this.#path, async (native) => {
      if (!partial) return file.close();
      // Only root can give a file away.
      if (replaced) await file.chown(replaced.uid, replaced.gid).catch(ignore);
      if (replaced) await file.chmod(replaced.mode & PERMISSIONS).catch(ignore);
      if (preserved) await setAttributes(file, preserved);
      if (!(await this.#isOurs(partial))) throw refusal('write', this.#path, 'another transfer is writing it too');
      throwIfAborted(this.#options.signal);
      await file.close();
      await fs.rename(nativePath(partial.data), native);
      if (this.#options.stamp !== undefined) await discard(partial.stamp);
    });
  }

  /** Leaves the target as it was. It never rejects. */
  async abandon(): Promise<void> {
    while (this.#storing) await this.#storing;
    const partial = this.#partial;
    const isWorthKeeping = this.#options.stamp !== undefined && this.#position > 0;
    const isLitter = partial && !isWorthKeeping && (this.#file.fd === -1 || (await this.#isOurs(partial)));
    await this.#file.close().catch(ignore);
    if (isLitter) await Promise.all([discard(partial.data), discard(partial.stamp)]);
  }

  async #isOurs({ data }: PartialNames): Promise<boolean> {
    const both = Promise.all([this.#file.stat({ bigint: true }), fs.lstat(nativePath(data), { bigint: true })]);
    return both.then(
      ([ours, named]) => ours.ino === named.ino,
      () => false,
    );
  }

  #store(): void {
    if (this.#storing || this.#failure || this.#waitingLength === 0) return;
    const batch = this.#waiting;
    [this.#waiting, this.#waitingLength] = [[], 0];
    this.#storing = onDisk('write', this.#path, () => this.#writeAll(batch))
      .then(() => this.#options.onStored?.(this.#position))
      .catch((error: unknown) => void (this.#failure = { error }))
      .then(() => {
        this.#storing = undefined;
        this.#store();
      });
  }

  /** A disk that fills up takes a part, and fails only the next call. */
  async #writeAll(batch: Uint8Array[]): Promise<void> {
    for (let left = batch; totalLength(left) > 0;) {
      const { bytesWritten } = await this.#file.writev(left, this.#partial && this.#position);
      this.#position += bytesWritten;
      left = slice(left, bytesWritten);
    }
  }
}

/** Accepts a folder that is there, but not a link to one. Its owner can write to a new one, whatever `mode` says. */
export function makeLocalFolder(path: string, mode = PERMISSIONS): Promise<void> {
  return onDisk('make the folder', path, async (native) => {
    await fs.mkdir(native, (mode & PERMISSIONS) | 0o700).catch(exceptCode('EEXIST'));
    const there = await fs.lstat(native);
    if (there.isDirectory()) return;
    throw refusal('make the folder', path, there.isSymbolicLink() ? 'a link has that name' : 'a file has that name');
  });
}

/** Call it when all that is in the folder has been written. */
export function preserveLocalFolder(path: string, attributes: FileAttributes): Promise<void> {
  return onDisk('set the attributes of', path, (native) =>
    setAttributes(
      { chmod: (mode) => fs.chmod(native, mode), utimes: (...times) => fs.lutimes(native, ...times) },
      attributes,
    ),
  );
}

export function makeLocalLink(path: string, pointsTo: string, preserved?: FileAttributes): Promise<void> {
  return onDisk('make the link', path, async (native) => {
    checkReplaceable(path, await fs.lstat(native).catch(exceptCode('ENOENT')), false);
    const { data } = partialNames(path, ['/', sep]);
    await discard(data);
    await fs.symlink(nativePath(pointsTo), nativePath(data));
    await fs.rename(nativePath(data), native);
    if (preserved?.mtime) await fs.lutimes(native, preserved.atime ?? preserved.mtime, preserved.mtime);
  });
}

function checkReplaceable(path: string, there: Stats | undefined, isNamed = false): void {
  if (!there || there.isFile() || (there.isSymbolicLink() && !isNamed)) return;
  if (there.isSymbolicLink()) throw refusal('write', path, 'it is a link. Name a regular file instead');
  throw refusal(
    'write',
    path,
    there.isDirectory() ? (isNamed ? IS_A_FOLDER : 'it is a folder') : 'it is not a regular file',
  );
}

async function setAttributes(
  on: Pick<fs.FileHandle, 'chmod' | 'utimes'>,
  { mode, atime, mtime }: FileAttributes,
): Promise<void> {
  if (mtime) await on.utimes(atime ?? mtime, mtime);
  if (mode !== undefined) await on.chmod(mode & PERMISSIONS);
}

function discard(path: string): Promise<void> {
  return fs.unlink(nativePath(path)).catch(ignore);
}

async function create(partial: PartialNames, mode: number, stamp: string | undefined): Promise<fs.FileHandle> {
  const openNew = () => fs.open(nativePath(partial.data), 'wx', mode);
  const made = await openNew().catch(exceptCode('EEXIST'));
  if (!made || stamp !== undefined) await discard(partial.stamp);
  if (!made) await discard(partial.data);
  const file = made ?? (await openNew());
  // Without its stamp, a partial file is just not resumed.
  if (stamp !== undefined)
    await fs.writeFile(nativePath(partial.stamp), stamp, { flag: 'wx', mode: 0o600 }).catch(ignore);
  return file;
}

async function reopen(partial: PartialNames, { stamp, canResume }: TargetOptions) {
  if (stamp === undefined || !canResume) return undefined;
  const found = await fs.readFile(nativePath(partial.stamp), { flag: NOT_THROUGH, encoding: 'utf8' }).catch(ignore);
  if (found !== stamp) return undefined;
  const file = await fs.open(nativePath(partial.data), constants.O_RDWR | NOT_THROUGH).catch(ignore);
  if (!file) return undefined;
  let start;
  try {
    const stats = await file.stat();
    // In a shared folder, someone else may have put it there.
    const isOwn = stats.isFile() && stats.nlink === 1 && stats.uid === (process.geteuid?.() ?? stats.uid);
    if (isOwn && (await canResume(file, stats))) start = stats.size;
  } finally {
    if (start === undefined) await file.close();
  }
  return start === undefined ? undefined : { file, start };
}
