/** -F and -R */
import { join } from 'node:path';
import { decodeTextFile, parseKnownHosts, parsePublicKey } from '@hawser/keys';
import { printable } from '@hawser/wire';
import { readUserFile } from '../files/user-file.ts';
import { describeProblem, log } from '../log.ts';
import { print } from '../output.ts';
import type { Arguments } from './arguments.ts';
import { editText, linesWithEnds } from './edit-text.ts';
import { fingerprintHash } from './fingerprints.ts';
import { typeLabel } from './key-types.ts';
import { sshFolder } from './questions.ts';
import { randomart } from './randomart.ts';
import { rewrite, saveBackup } from './save-file.ts';

const MARKERS = new Map([
  ['@cert-authority', 'CA'],
  ['@revoked', 'REVOKED'],
]);

export async function findHost(args: Arguments): Promise<number> {
  const host = args.value('F') ?? '';
  const hash = fingerprintHash(args);
  const { found } = search(host, args);
  for (const { number, line, marker } of found) {
    if (!args.has('q')) await show(`# Host ${host} found: line ${number} ${marker ?? ''}`);
    if (!args.has('l')) {
      await show(line);
      continue;
    }
    const key = parsePublicKey(line.trim().replace(/^(@\S+\s+)?\S+\s+/, ''));
    await show(`${host} ${typeLabel(key)} ${key.plain.fingerprint(hash)} ${key.comment}`.trimEnd());
    if (args.has('v')) await print(randomart(key, hash));
  }
  return found.length > 0 ? 0 : 1;
}

export async function removeHost(args: Arguments): Promise<number> {
  const host = args.value('R') ?? '';
  const { path, bytes, stats, found } = search(host, args);
  // Forgetting a host's key must not lift a revocation, or drop the authority of a whole domain.
  const doomed = new Set(found.filter(({ marker }) => marker === undefined).map(({ number }) => number));
  if (doomed.size === 0) {
    log(`Host ${host} not found in ${path}`);
    return 0;
  }
  const remainder = editText(bytes, (text) =>
    linesWithEnds(text)
      .filter((_, index) => !doomed.has(index + 1))
      .join(''),
  );
  saveBackup(`${path}.old`, bytes, stats);
  rewrite(path, remainder, stats);
  if (!args.has('q')) for (const number of doomed) await show(`# Host ${host} found: line ${number}`);
  await show(`${path} updated.`);
  await show(`Original contents retained as ${path}.old`);
  return 0;
}

function search(host: string, args: Arguments) {
  const path = args.value('f') ?? join(sshFolder(), 'known_hosts');
  const { bytes, stats } = readUserFile(path, 'the known hosts');
  const knownHosts = parseKnownHosts(bytes, { source: path });
  for (const problem of knownHosts.problems) log(describeProblem(problem));
  const lines = decodeTextFile(bytes).split('\n');
  // The user spells `[host]:port` as the file does, and on the default port a name is looked up as it is.
  const found = knownHosts.linesFor(host, 22).map((number) => {
    const line = lines[number - 1] ?? '';
    return { number, line, marker: MARKERS.get(/\S+/.exec(line)?.[0] ?? '') };
  });
  return { path, bytes, stats, found };
}

/** Tabs may separate the fields of a line, and so they stay. */
function show(line: string): Promise<unknown> {
  return print(printable(line, { multiline: true }));
}
