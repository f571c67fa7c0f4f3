/** The served folder: from a client's paths to local ones that hold no link, and back for the targets of links. */
import { realpathSync, statSync } from 'node:fs';
import * as fs from 'node:fs/promises';
import { isAbsolute, parse, resolve, sep } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { decodeName } from '../../core/data-types.ts';
import { leadsOut, walk, type Found } from '../../server/paths.ts';
import { refusal } from '../../server/statuses.ts';
import * as local from '../transfer/local-paths.ts';

export class Root {
  readonly #path: string;
  /** How the absolute target of a link inside may begin: with the real path, or with the one that was given. */
  readonly #prefixes: readonly string[];
  readonly #isConfined: boolean;

  constructor(folder: string) {
    local.checkLocalPath(folder);
    this.#path = realFolder(folder);
    this.#prefixes = [this.#path, resolve(folder)].map((path) => local.joinLocal(path, ''));
    this.#isConfined = parse(this.#path).root !== this.#path;
  }

  /** The parts of the path without links. The last is left alone unless `follow` is set. */
  async partsOf(path: string, follow: boolean): Promise<readonly string[]> {
    const steps = walk(path, { follow, isConfined: this.#isConfined });
    let step = steps.next();
    while (!step.done) step = steps.next(await this.#look(this.pathOf(step.value)));
    return step.value;
  }

  pathOf(parts: readonly string[]): Buffer {
    try {
      return local.nativePath(parts.reduce((folder, name) => local.localChild(folder, name), this.#path));
    } catch {
      throw refusal('EINVAL');
    }
  }

  /** What the path leads to. */
  async target(path: string): Promise<Buffer> {
    return this.pathOf(await this.partsOf(path, true));
  }

  /** The name itself, which may be that of a link. */
  async name(path: string): Promise<Buffer> {
    return this.pathOf(await this.partsOf(path, false));
  }

  /** The same, to be removed or replaced. The root's own name is in the folder above. */
  async entry(path: string): Promise<Buffer> {
    const parts = await this.partsOf(path, false);
    if (parts.length === 0) throw refusal('EACCES');
    return this.pathOf(parts);
  }

  /** So that a link means the same to a local program as to the client. */
  storedTarget(target: string): Buffer {
    return local.nativePath(target.startsWith('/') ? local.joinLocal(this.#path, target.slice(1)) : target);
  }

  async readLink(link: Buffer): Promise<string> {
    const stored = decodeName(await fs.readlink(link, 'buffer')).replaceAll('/', sep);
    if (!isAbsolute(stored)) return stored.replaceAll(sep, '/');
    const prefix = this.#prefixes.find((each) => local.joinLocal(stored, '').startsWith(each));
    if (prefix === undefined) throw leadsOut();
    return `/${stored.slice(prefix.length).replaceAll(sep, '/')}`;
  }

  async #look(path: Buffer): Promise<Found> {
    const stats = await fs.lstat(path).catch(local.exceptCode('ENOENT'));
    if (!stats) return 'nothing';
    if (stats.isSymbolicLink()) return { target: await this.readLink(path) };
    return stats.isDirectory() ? 'folder' : 'file';
  }
}

function realFolder(folder: string): string {
  let real;
  try {
    real = realpathSync.native(local.nativePath(folder), 'buffer');
    if (statSync(real).isDirectory()) return decodeName(real);
  } catch (error) {
    const { errno = 0, message } = error as NodeJS.ErrnoException;
    throw local.refusal('serve', folder, getSystemErrorMap().get(errno)?.[1] ?? message, error);
  }
  throw local.refusal('serve', folder, 'it is not a folder');
}
