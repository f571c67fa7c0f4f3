// Runs mocha with the given arguments, on every test unless they name files.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import { checkout, packagesFolder } from './workspace.js';

// The slowest come first, so that no process is left to finish alone.
const EVERY_TEST = ['{scripts,docs/examples}/**/*.test.{js,ts}', 'packages/*/test/**/*.test.ts'];
// Tests often wait for a peer, so one process more than there are cores keeps them all busy.
const IN_PARALLEL = ['--parallel', '--jobs', String(Math.min(availableParallelism() + 1, 8))];

function node(...args) {
  const { status } = spawnSync(process.execPath, args, { cwd: checkout, stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}

// npm runs scripts in the checkout, but a path means what it meant where the user typed it.
const fromUser = (arg) => resolve(process.env.INIT_CWD ?? '.', arg);
const namesTests = (arg) => /\.test\.[jt]s$/.test(arg) || (arg.includes('/') && existsSync(fromUser(arg)));

const args = process.argv.slice(2);
const named = args.filter(namesTests).map(fromUser);
const flags = args.filter((arg) => !namesTests(arg));

// The packages' tests run on the source, but examples import 'hawser' as a user does.
if (named.length === 0 || named.some((path) => !path.startsWith(packagesFolder))) node('scripts/build.js');
node('--import=tsx', 'scripts/fetch-peers.ts');
node(
  'node_modules/mocha/bin/mocha.js',
  ...(named.length > 0 ? named : [...EVERY_TEST, ...IN_PARALLEL]),
  '--ignore',
  '**/node_modules/**',
  ...flags,
);
