import { mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onCleanup } from './cleanup.ts';

/** A new empty folder, removed on cleanup. */
export function tempFolder(parent = tmpdir()): string {
  const folder = realpathSync(mkdtempSync(join(parent, 'hawser-')));
  onCleanup(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return folder;
}

/** A file in a new temporary folder. It is private by default, as OpenSSH demands of keys. Returns its path. */
export function tempFile(name: string, content: string | Uint8Array, mode = 0o600): string {
  const path = join(tempFolder(), name);
  writeFileSync(path, content, { mode });
  return path;
}
