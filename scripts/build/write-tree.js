import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { filesUnder } from '../workspace.js';

/** Makes a folder hold just these files. A program that runs from it meanwhile never finds one missing or cut short. */
export function writeTree(folder, files) {
  mkdirSync(folder, { recursive: true });
  for (const [name, text] of files) {
    const path = join(folder, name);
    if (existsSync(path) && readFileSync(path, 'utf8') === text) continue;
    const draft = `${path}.${process.pid}`;
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(draft, text, { mode: text.startsWith('#!') ? 0o755 : 0o644 });
    renameSync(draft, path);
  }
  for (const path of [...filesUnder(folder, '.js'), ...filesUnder(folder, '.ts')]) {
    if (!files.has(relative(folder, path))) rmSync(path, { force: true });
  }
}
