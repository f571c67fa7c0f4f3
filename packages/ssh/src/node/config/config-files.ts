/** Goes through the ssh_config files, and collects the lines that apply to a host. */
import { closeSync, fstatSync, openSync, readFileSync, type Stats } from 'node:fs';
import { join, resolve } from 'node:path';
import { decodeTextFile, matchesHostPatterns } from '@hawser/keys';
import { configError, throwUnlessMissing } from './config-error.ts';
import { badDirective, checkEncoding, parseDirective, type Directive } from './directive.ts';
import { targetOf, type Evaluation } from './evaluation.ts';
import { glob } from './glob.ts';
import { matchApplies } from './match.ts';
import { checkSpelling, collect } from './options.ts';
import { expandPath, tokensFor } from './tokens.ts';

const SYSTEM_FOLDER = '/etc/ssh';
/** OpenSSH's limit. */
const MAX_DEPTH = 16;

interface Reading {
  readonly evaluation: Evaluation;
  /** Where a relative Include starts. */
  readonly base: string;
  readonly depth: number;
}

export async function applyFiles(evaluation: Evaluation): Promise<void> {
  const { file, localUser } = evaluation;
  if (file?.toLowerCase() === 'none') return;
  const user = { evaluation, base: join(localUser.home, '.ssh'), depth: 0 };
  // Read once for both passes, since it may be a pipe.
  const own = file === undefined ? readUnasked(join(user.base, 'config')) : readChosen(file);
  const system = file === undefined ? readUnasked(join(SYSTEM_FOLDER, 'ssh_config')) : [];
  async function pass(): Promise<void> {
    await apply(own, user);
    await apply(system, { ...user, base: SYSTEM_FOLDER });
  }

  await pass();
  if (!evaluation.wantsFinalPass) return;
  evaluation.finalHost = targetOf(evaluation).host;
  await pass();
}

async function apply(directives: readonly Directive[], reading: Reading): Promise<void> {
  const { evaluation } = reading;
  let applies = true;
  for (const directive of directives) {
    const keyword = directive.keyword.toLowerCase();
    if (keyword === 'host') applies = hostApplies(directive, evaluation.finalHost ?? evaluation.alias);
    else if (keyword === 'match') applies = await matchApplies(directive, evaluation);
    else if (applies && keyword === 'include') await include(directive, reading);
    else if (applies) collect(directive, evaluation);
    // A misspelt Host here would hide the block that was meant for us.
    else if (keyword !== 'include') checkSpelling(directive, evaluation.options);
  }
}

function hostApplies(directive: Directive, host: string): boolean {
  const patterns = directive.words();
  if (/\P{ASCII}/u.test(host)) checkEncoding(directive);
  return matchesHostPatterns(patterns, host);
}

async function include(directive: Directive, reading: Reading): Promise<void> {
  const { evaluation, base, depth } = reading;
  const { localUser, env } = evaluation;
  if (depth >= MAX_DEPTH) throw badDirective(directive, 'Include is nested too deeply. Does a file include itself?');
  checkEncoding(directive);
  for (const word of directive.words()) {
    const pattern = expandPath(word, tokensFor(targetOf(evaluation), localUser), localUser, env);
    for (const path of glob(resolve(base, pattern))) await apply(readUnasked(path), { ...reading, depth: depth + 1 });
  }
}

function readChosen(path: string): Directive[] {
  const file = readFile(path);
  if (file) return file.directives;
  throw configError(`Could not read the configuration ${path}: there is no such file. Check the path.`);
}

/** A file that the user did not name must not let somebody else choose where we connect and whom we trust. */
function readUnasked(path: string): Directive[] {
  const file = readFile(path);
  if (!file) return [];
  const { uid, mode } = file.stats;
  const us = process.getuid?.();
  if (us !== undefined && file.stats.isFile() && ((uid !== 0 && uid !== us) || (mode & 0o002) !== 0)) {
    throw configError(`Another user can change ${path}. Make it yours, and run 'chmod go-w' on it.`);
  }
  return file.directives;
}

/** The stats are those of the file that was read, even if the path has since been given to another. */
function readFile(path: string): { directives: Directive[]; stats: Stats } | undefined {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    const lines = decodeTextFile(readFileSync(descriptor)).split(/\r\n?|\n/);
    const directives = lines.flatMap((line, index) => parseDirective(line, `${path}:${index + 1}`));
    return { directives, stats: fstatSync(descriptor) };
  } catch (error) {
    throwUnlessMissing(error, path);
    return undefined;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
