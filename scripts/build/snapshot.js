import {
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
} from 'node:fs';
import { join } from 'node:path';
import { fingerprint } from '../fingerprint.js';
import { checkout, filesUnder, publicPackages, readManifest } from '../workspace.js';
import { writeTree } from './write-tree.js';

const SNAPSHOTS = join(checkout, '.cache', 'builds');
const KEEP_UNUSED_MS = 24 * 60 * 60 * 1000;

/**
 * The script of the `hawser` command, built from the source as it is now. Each state of the source gets a folder of
 * its own that never changes, so runs that overlap need no lock, and an edit does not reach a run that has begun.
 */
export async function currentCommand() {
  const packages = publicPackages();
  const sources = packages.flatMap(({ sources }) => sources);
  const settings = ['package.json', 'pnpm-lock.yaml', 'tsconfig.json', 'tsconfig.base.json'];
  const tools = [...settings.map((file) => join(checkout, file)), ...filesUnder(import.meta.dirname, 'js')];
  const folder = join(SNAPSHOTS, fingerprint([...sources, ...tools]));

  if (!existsSync(folder)) await build(folder, packages);
  utimesSync(folder, new Date(), new Date());
  removeUnused();
  return join(folder, readManifest(checkout).bin.hawser);
}

async function build(folder, packages) {
  // Loading the bundler takes longer than all the rest of a start that needs no build.
  const { nodeBundle } = await import('./node-bundle.js');
  const files = nodeBundle(packages);

  mkdirSync(SNAPSHOTS, { recursive: true });
  const draft = mkdtempSync(`${folder}.`);
  writeTree(join(draft, 'dist'), files);
  copyFileSync(join(checkout, 'package.json'), join(draft, 'package.json'));
  try {
    renameSync(draft, folder);
  } catch (error) {
    rmSync(draft, { recursive: true });
    // Another run may have finished the same build first.
    if (!existsSync(folder)) throw error;
  }
}

function removeUnused() {
  for (const folder of readdirSync(SNAPSHOTS).map((name) => join(SNAPSHOTS, name))) {
    const lastUsed = statSync(folder, { throwIfNoEntry: false })?.mtimeMs;
    if (lastUsed < Date.now() - KEEP_UNUSED_MS) rmSync(folder, { recursive: true, force: true });
  }
}
