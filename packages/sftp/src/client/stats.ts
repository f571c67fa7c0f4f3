import { FileType, type FileAttributes } from '../core/attributes.ts';

/** What a server says of a file. It may leave anything out, even the type, and then all three tests are false. */
export interface Stats extends FileAttributes {
  isFile(): boolean;
  isDirectory(): boolean;
  isSymbolicLink(): boolean;
}

/** One name in a folder. Most servers describe a link itself here, and not its target. */
export interface FolderEntry extends Stats {
  /** Never '.' or '..', and without a slash. */
  readonly name: string;
  /** The server's own line for it, like that of `ls -l`. Untrusted text. */
  readonly longName: string;
}

class TypedAttributes implements Stats {
  declare readonly mode: number | undefined;

  isFile(): boolean {
    return this.#is(FileType.FILE);
  }

  isDirectory(): boolean {
    return this.#is(FileType.DIRECTORY);
  }

  isSymbolicLink(): boolean {
    return this.#is(FileType.LINK);
  }

  #is(type: number): boolean {
    return ((this.mode ?? 0) & FileType.MASK) === type;
  }
}

/** A server that gives no type may still give the content. */
export function mayBeFile(stats: Stats): boolean {
  return stats.isFile() || !((stats.mode ?? 0) & FileType.MASK);
}

export function statsOf<T extends FileAttributes>(attributes: T): T & Stats {
  return Object.assign(new TypedAttributes(), attributes);
}
