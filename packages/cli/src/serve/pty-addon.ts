/**
 * The two system calls that Node lacks, from node-pty's addon. Its JavaScript is of no use to a server: it drops output
 * that is unread 200 ms after an exit, and stalls the whole process on a write to a terminal that is full. The addon's
 * own interface is not a promised one, so package.json names an exact version.
 */
import { log } from '../log.ts';

export interface PtyAddon {
  /** Both descriptors are non-blocking, and neither is closed on exec. `pty` is the path of the slave. */
  open(columns: number, rows: number): { master: number; slave: number; pty: string };
  resize(master: number, columns: number, rows: number): void;
}

interface Loader {
  readonly requireBinary: (file: string) => PtyAddon;
}

let loading: Promise<PtyAddon | undefined> | undefined;

/** Undefined if it cannot be had, which is logged once. */
export function loadPtyAddon(): Promise<PtyAddon | undefined> {
  return (loading ??= load());
}

async function load(): Promise<PtyAddon | undefined> {
  try {
    // @ts-expect-error -- the file has no declarations
    const { requireBinary } = (await import('@lydell/node-pty/requireBinary.js')) as Loader;
    return requireBinary('pty.node');
  } catch (error) {
    const [reason = ''] = (error as Error).message.split('\n');
    log(`No session can have a terminal. Install Hawser with its optional dependency @lydell/node-pty. (${reason})`);
    return undefined;
  }
}
