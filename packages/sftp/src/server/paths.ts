/** §6.2, and the following of links, for the file systems that come with the server. */
import { SftpError } from '../sftp-error.ts';
import { refusal } from './statuses.ts';

/** Linux's PATH_MAX and MAXSYMLINKS. */
const MAX_PATH = 4096;
const MAX_LINKS = 40;

export function checkedPath(text: string): string {
  if (text.includes('\0')) throw refusal('EINVAL');
  if (text.length > MAX_PATH) throw refusal('ENAMETOOLONG');
  return text;
}

export function partsOf(path: string): string[] {
  return path.split('/').filter((part) => part !== '' && part !== '.');
}

/** '..' takes away the part before it, link or not, so that no file system ever sees one. */
export function absolutePath(home: string, path: string): string {
  const parts: string[] = [];
  for (const part of partsOf(checkedPath(path).startsWith('/') ? path : `${home}/${path}`)) {
    if (part === '..') parts.pop();
    else parts.push(part);
  }
  return `/${parts.join('/')}`;
}

/** In POSIX such a path can name only a folder. */
export function endsInSlash(path: string): boolean {
  return /\/\.?$/.test(path);
}

export function leadsOut(): SftpError {
  return new SftpError('PERMISSION_DENIED', 'The link leads out of the served folder');
}

export type Found = 'nothing' | 'folder' | 'file' | { readonly target: string };

export interface WalkOptions {
  /** Whether a link is followed even if it is the last part. */
  readonly follow: boolean;
  /** Whether there is something above '/', to which a link could lead. */
  readonly isConfined: boolean;
}

/**
 * Yields the parts of each place that it needs to know about, and returns those of the path without links. Only the last
 * of them may be missing.
 */
export function* walk(
  path: string,
  { follow, isConfined }: WalkOptions,
): Generator<readonly string[], readonly string[], Found> {
  const ahead = partsOf(path).reverse();
  const behind: string[] = [];
  let links = 0;
  for (let part = ahead.pop(); part !== undefined; part = ahead.pop()) {
    if (part === '..') {
      if (behind.pop() === undefined && isConfined) throw leadsOut();
      continue;
    }
    behind.push(part);
    if (ahead.length === 0 && !follow) break;
    const found = yield behind;
    if (typeof found === 'object') {
      if (++links > MAX_LINKS) throw refusal('ELOOP');
      behind.length = found.target.startsWith('/') ? 0 : behind.length - 1;
      ahead.push(...partsOf(found.target).reverse());
    } else if (ahead.length > 0 && found !== 'folder') {
      throw refusal(found === 'file' ? 'ENOTDIR' : 'ENOENT');
    }
  }
  return behind;
}
