/** Walks a source, in either direction, and copies what it finds. */
import { throwIfAborted, type SshError } from '@hawser/wire';
import { mayBeFile, type Stats } from '../../client/stats.ts';
import { isPartialName } from './partial-names.ts';
import type { Item, Transfer } from './transfer.ts';

/** OpenSSH's limit. Nothing else ends the copy of a tree into itself, which two machines cannot see. */
export const MAX_DEPTH = 64;
export const TOO_DEEP = `it is more than ${MAX_DEPTH} folders deep. The target may be inside the source`;

/** Reads at one end and writes at the other. */
export interface Direction {
  /** Follows links if `follows`. */
  stat(source: string, follows: boolean): Promise<Stats>;
  /** The same for every path that leads to one folder. */
  identify(source: string): Promise<string | undefined>;
  /** Gives each name to `found`, with its attributes if they come at no cost. */
  list(source: string, found: (name: string, stats?: Stats) => void): Promise<void>;
  childOf(folder: Item, name: string): { source: string; target: string };
  refusal(source: string, reason: string): SshError;
  copyFile(item: Item): Promise<void>;
  copyLink(item: Item): Promise<void>;
  /** Gives the place of what will be in it. */
  makeFolder(item: Item): Promise<Item['place']>;
  preserveFolder(item: Item): Promise<void>;
}

/** A source that the caller names is followed if it is a link. If it cannot be copied, `onError` does not apply. */
export async function copyTree(transfer: Transfer, direction: Direction, source: string, target: string) {
  const { recursive, followLinks, preserve, signal } = transfer.options;
  const links: Item[] = [];
  /** Each after those that are in it. */
  const folders: Item[] = [];

  async function copyFile(item: Item): Promise<void> {
    if (!mayBeFile(item.stats)) throw direction.refusal(item.source, 'it is not a regular file');
    await transfer.withHandle(() => direction.copyFile(item));
  }

  async function copyFolder(folder: Item, above: readonly (string | undefined)[]): Promise<void> {
    if (above.length >= MAX_DEPTH) throw direction.refusal(folder.source, TOO_DEEP);
    const identity = followLinks ? await direction.identify(folder.source) : undefined;
    if (identity !== undefined && above.includes(identity)) {
      throw direction.refusal(folder.source, 'it is a link back to a folder that holds it');
    }
    const ancestors = [...above, identity];
    const place = await direction.makeFolder(folder);
    // The list is closed before anything in it is opened, so a deep tree holds no more handles than a flat one.
    const entries = new Map<string, Stats | undefined>();
    await transfer.attempt(() => direction.list(folder.source, (name, stats) => void entries.set(name, stats)));
    for (const [name, listed] of entries) {
      throwIfAborted(signal);
      if (isPartialName(name)) continue;
      await transfer.attempt(async () => {
        const paths = direction.childOf(folder, name);
        // A listing may describe a link's target, so it is not trusted before going into a folder.
        const stats = listed?.isFile() ? listed : await direction.stat(paths.source, followLinks === true);
        const item = { ...paths, stats, place };
        if (stats.isDirectory()) await copyFolder(item, ancestors);
        else if (stats.isSymbolicLink()) links.push(item);
        else await transfer.start(stats.size, () => copyFile(item));
      });
    }
    if (preserve) folders.push(folder);
  }

  const root = { source, target, stats: await direction.stat(source, true), place: 'named' } as const;
  if (!root.stats.isDirectory()) return copyFile(root);
  if (!recursive) throw direction.refusal(source, 'it is a folder, and the copy is not recursive');
  await copyFolder(root, []);
  // Links come last. Where two names can be one, as on a disk that ignores case, nothing can then go through one.
  await transfer.idle();
  for (const link of links) await transfer.start(0, () => direction.copyLink(link));
  await transfer.idle();
  for (const folder of folders) await transfer.attempt(() => direction.preserveFolder(folder));
}
