import { readdirSync } from 'node:fs';
import { join, parse } from 'node:path';
import { configError, throwUnlessMissing } from './config-error.ts';

/** The paths that an absolute pattern of glob(7) leads to, in order. Those without a wildcard need not exist. */
export function glob(pattern: string): string[] {
  const { root } = parse(pattern);
  let paths = [root];
  for (const part of pattern.slice(root.length).split('/')) {
    paths = paths.flatMap((folder) => namesFor(part, folder).map((name) => join(folder, name)));
  }
  return paths;
}

function namesFor(part: string, folder: string): string[] {
  if (!/[*?]|\[.+\]/.test(part)) return [part];
  const expression = toRegExp(part);
  return list(folder)
    .filter((name) => expression.test(name) && (!name.startsWith('.') || part.startsWith('.')))
    .sort();
}

function toRegExp(part: string): RegExp {
  const source = part.replace(/\[(!?)([^\]]+)\]|\W/g, (match, not: string | undefined, members: string | undefined) => {
    if (members !== undefined) return `[${not ? '^' : ''}${members.replace(/[\\^]/g, '\\$&')}]`;
    return match === '*' ? '.*' : match === '?' ? '.' : `\\${match}`;
  });
  try {
    return new RegExp(`^${source}$`, 's');
  } catch {
    throw configError(`The pattern ${part} has a range that runs backwards. Put its lower end first.`);
  }
}

function list(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch (error) {
    throwUnlessMissing(error, folder);
    return [];
  }
}
