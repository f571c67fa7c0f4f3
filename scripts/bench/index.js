// npm run bench. docs/performance.md has the method.
import { mkdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { measureFleet } from './fleet/index.js';
import { measureInspect } from './inspect.js';
import { measureKnownHosts } from './known-hosts.js';
import { measureNetconf } from './netconf/index.js';
import { writePage } from './page.js';
import { formatResults } from './results.js';
import { measureRows, ROWS, selects } from './table/index.js';

/** These run only when named. Each returns a table of its own. */
const EXTRAS = {
  'known-hosts': ({ rounds, scale }) => measureKnownHosts(rounds, scale),
  netconf: ({ rounds, scale }) => measureNetconf(rounds, scale),
  fleet: ({ scale }) => measureFleet(scale),
  inspect: ({ scale }) => measureInspect(scale),
};

const OPTIONS = {
  rounds: { type: 'string', default: '5' },
  scale: { type: 'string', default: '1' },
  profile: { type: 'string' },
  write: { type: 'boolean' },
};

function refuse(problem) {
  console.error(`${problem}

Usage: npm run bench -- [--rounds N] [--scale X] [--profile FOLDER] [--write | ID…]

Rows, which the first words of an id also select: ${ROWS.map(({ id }) => id).join(' ')}

Only when named: ${Object.keys(EXTRAS).join(' ')}`);
  process.exit(2);
}

function readArguments() {
  try {
    return parseArgs({ allowPositionals: true, options: OPTIONS });
  } catch (error) {
    refuse(error.message);
  }
}

const { values: flags, positionals: names } = readArguments();
const settings = {
  rounds: Number(flags.rounds),
  scale: Number(flags.scale),
  // npm runs a script in the package's root, wherever it was typed.
  profile: flags.profile && resolve(process.env.INIT_CWD ?? '', flags.profile),
};
const extras = names.filter((name) => Object.hasOwn(EXTRAS, name));
const unknown = names.find((name) => !extras.includes(name) && !ROWS.some((row) => selects(name, row)));
if (unknown !== undefined) refuse(`There is no row ${unknown}.`);
if (!(Number.isInteger(settings.rounds) && settings.rounds >= 1)) refuse('--rounds takes a whole number above 0.');
if (!(Number.isFinite(settings.scale) && settings.scale > 0)) refuse('--scale takes a number above 0.');
if (flags.write && names.length > 0) refuse('--write replaces the whole table, so it takes no id.');
if (flags.write && settings.profile) refuse('Profiling slows Hawser alone, so --write does not go with it.');
if (settings.profile) mkdirSync(settings.profile, { recursive: true });

const rows = ROWS.filter((row) => names.length === 0 || names.some((name) => selects(name, row)));
const results = await measureRows(rows, settings);
console.log(formatResults(results, settings));
for (const name of extras) console.log(`\n${await EXTRAS[name](settings)}`);

if (results.length < rows.length) {
  console.error(`Not every row was measured${flags.write ? ', so the page was left as it is' : ''}.`);
  process.exitCode = 1;
} else if (flags.write) writePage(results, settings);
