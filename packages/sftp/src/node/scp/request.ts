/** Which names the server may send for a path. Trusting it here was CVE-2018-20685 and CVE-2019-6111. */
import { printable, violation } from '@hawser/wire';
import { hasWildcards, matches, parsePattern, withoutEscapes } from '../../wildcards.ts';
import { MAX_DEPTH } from '../transfer/tree.ts';
import type { CommandFlags } from './command-line.ts';

export class Request {
  /** Whether it can bring more than one file or folder. */
  readonly isPattern: boolean;
  readonly #path: string;
  readonly #flags: CommandFlags;
  /** The last part of the path, and what is before it. No name stands for `.`, `..`, `/` or a home folder. */
  readonly #name: string | undefined;
  readonly #folder: string;
  #count = 0;

  constructor(path: string, flags: CommandFlags) {
    const trimmed = path.replace(/\/+$/, '');
    const name = trimmed.slice(trimmed.lastIndexOf('/') + 1);
    this.#path = path;
    this.#flags = flags;
    this.#name = /^\.{0,2}$/.test(name) || /^~[\w.-]*$/.test(trimmed) ? undefined : name;
    this.#folder = trimmed.slice(0, trimmed.length - name.length);
    this.isPattern = flags.wildcards === true && path.split('/').some((part) => hasWildcards(parsePattern(part)));
  }

  get hasName(): boolean {
    return this.#name !== undefined;
  }

  /**
   * Throws unless this may come next, inside `depth` folders. Returns the name for the copy, which is empty for a folder
   * that was asked for by no name.
   */
  admit(type: 'file' | 'folder', name: string, depth: number): string {
    const refuse = (why: string) =>
      violation('PROTOCOL_VIOLATION', `The server sent the ${type} "${printable(name)}", ${why}.`);
    const asked = `"${printable(this.#path)}"`;
    if (type === 'folder' && !this.#flags.recursive) throw refuse('but no folder was asked for');
    if (type === 'folder' && depth >= MAX_DEPTH) {
      throw violation(
        'LIMIT_EXCEEDED',
        `${asked} is more than ${MAX_DEPTH} folders deep. It may hold a loop of links.`,
      );
    }
    if (depth === 0 && this.#count++ > 0 && !this.isPattern) throw refuse(`after ${asked}, which alone was asked for`);
    if (depth === 0 && this.#name === undefined && type === 'folder') return '';
    if (/^\.{0,2}$|[/\0]/.test(name)) throw refuse('which is not a name within a folder');
    if (depth === 0 && !this.#isAskedFor(name)) throw refuse(`but ${asked} was asked for`);
    return name;
  }

  /** The remote path of what was admitted at the top. */
  pathOf(name: string): string {
    return this.isPattern && name ? this.#folder + name : this.#path;
  }

  #isAskedFor(name: string): boolean {
    if (this.#name === undefined) return false;
    const plain = this.#flags.wildcards ? withoutEscapes(this.#name) : this.#name;
    // A device may leave out its file system, as in `flash:config.txt`, and Windows all up to a backslash.
    if (name === plain || name === plain.replace(/^.*[:\\]/s, '')) return true;
    return this.isPattern && matches(parsePattern(this.#name), name);
  }
}
