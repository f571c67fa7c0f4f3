import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** The top folder of the repository. */
export const checkout = dirname(import.meta.dirname);

export const packagesFolder = join(checkout, 'packages');

export function readManifest(folder) {
  return JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
}

/** Every folder of packages/ that has source and is not private, with the paths of its source files. */
export function publicPackages() {
  return readdirSync(packagesFolder)
    .map((name) => ({ name, folder: join(packagesFolder, name) }))
    .filter(({ folder }) => existsSync(join(folder, 'src')) && !readManifest(folder).private)
    .map(({ name, folder }) => ({ name, folder, sources: filesUnder(join(folder, 'src'), '.ts') }));
}

export function filesUnder(folder, ending) {
  return readdirSync(folder, { recursive: true })
    .filter((path) => path.endsWith(ending))
    .sort()
    .map((path) => join(folder, path));
}
