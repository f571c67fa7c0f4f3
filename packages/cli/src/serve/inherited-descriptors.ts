import { readdirSync, readFileSync } from 'node:fs';

const O_CLOEXEC = 0o2000000;
/** Node marks those below this as close-on-exec when it starts, and leaves the rest as its parent gave them. */
const FIRST_UNMARKED = 16;

let inherited: readonly number[] | undefined;

/** What our own parent left open, such as a lock or a supervisor's pipe, and our children would get in turn. */
export function inheritedDescriptors(): readonly number[] {
  return (inherited ??= listOpen().filter((fd) => fd >= FIRST_UNMARKED && !closesOnExec(fd)));
}

function listOpen(): number[] {
  try {
    return readdirSync('/dev/fd').map(Number);
  } catch {
    return [];
  }
}

/** Only Linux tells. Elsewhere some of our own are covered too, which does no harm. */
function closesOnExec(fd: number): boolean {
  try {
    const flags = /^flags:\s*(\d+)/m.exec(readFileSync(`/proc/self/fdinfo/${fd}`, 'utf8'))?.[1];
    return (parseInt(flags ?? '0', 8) & O_CLOEXEC) !== 0;
  } catch {
    return false;
  }
}
