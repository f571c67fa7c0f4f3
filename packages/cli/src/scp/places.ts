/** The operands of scp(1): a local path, `[user@]host:path`, or `scp://[user@]host[:port][/path]`. */
import { UsageError } from '../failure.ts';

export interface Server {
  /** As `hawser ssh` takes it. */
  readonly destination: string;
  readonly hasPort: boolean;
}

export interface Remote {
  readonly server: Server;
  readonly path: string;
}

export type Place = Remote | { readonly server: undefined; readonly path: string };

/** A slash before the first colon makes it a local name. The colons of an IPv6 address are in brackets. */
const REMOTE = /^((?:[^/:]*@)?\[[^\]/]*\]|(?!(?:[^/:]*@)?\[)[^/:]+):(.*)$/s;
const URL_FORM = /^scp:\/\/([^/]*)\/?(.*)$/is;

export function parsePlace(text: string, platform = process.platform): Place {
  if (text === '') throw new UsageError('One of the names is empty. Check the variables in the command.');
  const [, authority, encoded = ''] = URL_FORM.exec(text) ?? [];
  if (authority !== undefined) {
    if (!/^(?:.+@)?(?:\[[^\]]+\]|[^:@[\]]+)(?::\d*)?$/s.test(authority)) {
      throw new UsageError(
        `"${text}" is not scp://[user@]host[:port][/path]. A port is a number, and a slash ends it.`,
      );
    }
    const server = { destination: `ssh://${authority}`, hasPort: /:\d+$/.test(authority) };
    return { server, path: decodePath(encoded, text) };
  }
  if (/^(?:ssh|sftp):\/\//i.test(text)) throw new UsageError(`Write "${text}" with scp://, or as host:path.`);

  const [, destination, path = ''] = REMOTE.exec(text) ?? [];
  const isDrive = platform === 'win32' && /^[a-z]:|^[^:]*\\/i.test(text) && !/^[^:]*@/.test(text);
  if (destination === undefined || isDrive) return { server: undefined, path: text };
  return { server: { destination, hasPort: false }, path: path || '.' };
}

function decodePath(encoded: string, url: string): string {
  try {
    return decodeURIComponent(encoded) || '.';
  } catch {
    throw new UsageError(`"${url}" has a broken percent escape. Write a percent sign as %25.`);
  }
}

/** The name that a copy gets in a folder. It is empty for `.`, `..` and `/`, whose contents go into the folder itself. */
export function nameOfCopy(path: string, separators = /\//): string {
  const name = path.split(separators).findLast(Boolean) ?? '';
  return /^\.\.?$/.test(name) ? '' : name;
}

export function inRemoteFolder(folder: string, name: string): string {
  return name === '' || folder.endsWith('/') ? folder + name : `${folder}/${name}`;
}
