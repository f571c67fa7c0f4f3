import { SshError } from '@hawser/wire';
import { except, hasStatus } from '../sftp-error.ts';
import { hasWildcards, matches, parsePattern, withoutEscapes } from '../wildcards.ts';
import type { CallOptions } from './conversation.ts';
import { joinRemote, listFolder, statOf } from './folders.ts';
import type { Link } from './remote-file.ts';

export async function* glob(
  link: Link,
  pattern: string,
  options: CallOptions,
): AsyncGenerator<string, void, undefined> {
  if (typeof pattern !== 'string') throw new SshError('INVALID_ARGUMENT', 'A pattern must be a string.');
  const statIfThere = (operation: 'stat' | 'lstat', path: string) =>
    statOf(link, operation, path || '.', options.signal).catch(except('NO_SUCH_FILE'));

  async function* below(path: string, [part, ...rest]: string[], listed: boolean): AsyncGenerator<string> {
    const tokens = parsePattern(part ?? '');
    if (part === undefined) {
      if (!pattern.endsWith('/')) yield* listed || (await statIfThere('lstat', path)) ? [path] : [];
      else if ((await statIfThere('stat', path))?.isDirectory()) yield joinRemote(path, '');
    } else if (!hasWildcards(tokens)) {
      yield* below(joinRemote(path, withoutEscapes(part)), rest, false);
    } else if ((await statIfThere('stat', path))?.isFile() === false) {
      const names: string[] = [];
      for await (const { name } of listFolder(link, path || '.', options)) if (matches(tokens, name)) names.push(name);
      for (const name of names.sort()) {
        try {
          yield* below(joinRemote(path, name), rest, true);
        } catch (error) {
          // One folder that is closed to us, such as lost+found, does not hide the matches in the others.
          if (!hasStatus(error, 'PERMISSION_DENIED')) throw error;
        }
      }
    }
  }
  if (pattern) yield* below(pattern.startsWith('/') ? '/' : '', pattern.split('/').filter(Boolean), false);
}
