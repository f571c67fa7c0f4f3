import { stat } from 'node:fs/promises';
import { sep } from 'node:path';
import { ignore, type SshError } from '@hawser/wire';
import type { FileAttributes } from '../../core/attributes.ts';
import { checkLocalPath, localChild, nativePath, refusal } from '../transfer/local-paths.ts';
import { LocalTarget, makeLocalFolder, preserveLocalFolder } from '../transfer/local-target.ts';
import { orFailure, type Destination, type Entry, type OpenFile } from './destination.ts';

export class DiskDestination implements Destination {
  readonly #target: string;
  readonly #isFolder: boolean;
  readonly #preserve: boolean;
  readonly #folders: { readonly path: string; readonly preserved: FileAttributes | undefined }[] = [];
  #isTaken = false;

  private constructor(target: string, isFolder: boolean, preserve: boolean) {
    this.#target = target;
    this.#isFolder = isFolder;
    this.#preserve = preserve;
  }

  static async at(target: string, preserve = false): Promise<DiskDestination> {
    checkLocalPath(target);
    const there = await stat(nativePath(target)).catch(ignore);
    return new DiskDestination(target, there?.isDirectory() === true, preserve);
  }

  enter(folder: Entry): Promise<SshError | undefined> {
    return orFailure(async () => {
      // The folder that the user named keeps its own mode and times.
      const isTarget = this.#isFolder && folder.name === '';
      const path = isTarget ? this.#target : this.#pathFor(folder);
      if (!isTarget) await makeLocalFolder(path, folder.mode);
      this.#folders.push({ path, preserved: isTarget ? undefined : this.#preserved(folder) });
      return undefined;
    });
  }

  leave(): Promise<SshError | undefined> {
    const folder = this.#folders.pop();
    return orFailure(async () => {
      if (folder?.preserved) await preserveLocalFolder(folder.path, folder.preserved);
      return undefined;
    });
  }

  open(file: Entry): Promise<SshError | OpenFile> {
    return orFailure(async () => {
      const target = this.#pathFor(file);
      if (target.endsWith('/') || target.endsWith(sep)) throw refusal('write to', target, 'there is no such folder');
      const local = await LocalTarget.open(target, { mode: file.mode, isNamed: target === this.#target });
      return {
        target,
        write: (chunk) => orFailure(() => local.write([chunk]).then(() => undefined)),
        finish: () => orFailure(() => local.commit(this.#preserved(file)).then(() => undefined)),
        abandon: () => local.abandon(),
      };
    });
  }

  #pathFor({ name }: Entry): string {
    const folder = this.#folders.at(-1)?.path ?? (this.#isFolder ? this.#target : undefined);
    if (folder !== undefined) return localChild(folder, name);
    if (this.#isTaken) throw refusal('copy several files to', this.#target, 'it is not a folder');
    this.#isTaken = true;
    return this.#target;
  }

  #preserved({ mode, times }: Entry): FileAttributes | undefined {
    if (!this.#preserve) return undefined;
    return { mode, ...(times && { mtime: new Date(times.mtime * 1000), atime: new Date(times.atime * 1000) }) };
  }
}
