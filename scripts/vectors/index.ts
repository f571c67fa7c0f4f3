// Writes test-vectors/. With --no-transcripts it needs no OpenSSH, and gives the same bytes every time.
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { parseArgs } from 'node:util';
import { fetchPeers } from '@hawser/testkit';
import { format, resolveConfig } from 'prettier';
import { openCleanupScope } from '../../packages/testkit/src/cleanup.ts';
import { computed } from './computed.ts';
import { contents, pathOf } from './files.ts';
import { makeKeys } from './make-keys.ts';
import { record } from './record.ts';
import { scenarios } from './scenarios.ts';
import { loadKeys } from './test-keys.ts';

async function write(name, kind, make) {
  const cleanUp = openCleanupScope();
  const filepath = pathOf(name);
  try {
    const json = JSON.stringify(contents(kind, await make()), undefined, 2);
    mkdirSync(dirname(filepath), { recursive: true });
    writeFileSync(filepath, await format(json, { ...(await resolveConfig(filepath)), filepath }));
    console.log(`${name}.json`);
  } finally {
    await cleanUp();
  }
}

const { values } = parseArgs({ options: { 'no-transcripts': { type: 'boolean' } } });
const recorded = values['no-transcripts'] ? [] : scenarios;
if (recorded.length > 0) fetchPeers();

if (!existsSync(pathOf('keys'))) await write('keys', 'keys', makeKeys);
const keys = await loadKeys();
for (const [name, make] of Object.entries(computed)) await write(name, name, () => make(keys));
for (const scenario of recorded)
  await write(`transcripts/${scenario.name}`, 'transcript', () => record(scenario, keys));
