import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';

/** A short name for the paths and contents of some files. */
export function fingerprint(paths) {
  const hash = createHash('sha256');
  for (const path of paths) hash.update(`\0${path}\0`).update(readFileSync(path));
  return hash.digest('hex').slice(0, 16);
}
