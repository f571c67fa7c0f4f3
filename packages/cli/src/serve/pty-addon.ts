/**
 * The two system calls that Node lacks, from node-pty's addon. Its JavaScript is of no use to a server: it drops output
 * that is unread 200 ms after an exit, and stalls the whole process on a write to a terminal that is full. The addon's
 * own interface is not a promised one, so package.json names an exact version.
 */
import { realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { log } from '../log.ts';

export interface PtyAddon {
  /** Both descriptors are non-blocking, and neither is closed on exec. `pty` is the path of the slave. */
  open(columns: number, rows: number): { master: number; slave: number; pty: string };
  resize(master: number, columns: number, rows: number): void;
}

interface Loader {
  readonly requireBinary: (file: string) => PtyAddon;
}

let loaded: { readonly addon: PtyAddon | undefined } | undefined;

/** Undefined if it cannot be had, which is logged once. */
export function loadPtyAddon(): PtyAddon | undefined {
  return (loaded ??= { addon: load() }).addon;
}

function load(): PtyAddon | undefined {
  try {
    // Right after a stat of a FIFO, as another session's pipes cause, Node's own resolution stops following symbolic
    // links. An import through one, which is how pnpm installs, then has no exports.
    const fromHere = createRequire(import.meta.url);
    const { requireBinary } = fromHere(
      realpathSync.native(fromHere.resolve('@lydell/node-pty/requireBinary.js')),
    ) as Loader;
    return requireBinary('pty.node');
  } catch (error) {
    const [reason = ''] = (error as Error).message.split('\n');
    log(`No session can have a terminal. Install Hawser with its optional dependency @lydell/node-pty. (${reason})`);
    return undefined;
  }
}
