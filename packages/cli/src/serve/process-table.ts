/** What Linux tells of other processes. Other systems tell nothing this way, and every answer is then empty. */
import { readdirSync, readFileSync } from 'node:fs';

export interface ProcessEntry {
  readonly id: number;
  readonly group: number;
  readonly session: number;
  /** The group in the foreground of its terminal, or -1. */
  readonly foreground: number;
}

/** Undefined for one that has ended, even if nobody has collected its status. */
export function findProcess(id: number): ProcessEntry | undefined {
  try {
    // proc(5). The name comes in brackets, and may itself hold anything.
    const text = readFileSync(`/proc/${id}/stat`, 'latin1');
    const fields = text.slice(text.lastIndexOf(')') + 2).split(' ');
    const [state, , group, session, , foreground] = fields;
    const threads = Number(fields[17]);
    if (state === 'Z' && threads <= 1) return undefined;
    return { id, group: Number(group), session: Number(session), foreground: Number(foreground) };
  } catch {
    return undefined;
  }
}

/** Undefined where there is no table to read. */
export function membersOf(session: number): ProcessEntry[] | undefined {
  if (process.platform !== 'linux') return undefined;
  try {
    const ids = readdirSync('/proc').map(Number).filter(Boolean);
    if (!ids.includes(process.pid)) return undefined;
    return ids.flatMap((id) => findProcess(id) ?? []).filter((entry) => entry.session === session);
  } catch {
    return undefined;
  }
}
