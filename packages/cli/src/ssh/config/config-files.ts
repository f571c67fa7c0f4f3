/** Finds the lines of the ssh_config files that apply to a host. */
import { join, resolve } from 'node:path';
import { decodeTextFile, matchesHostPatterns } from '@hawser/keys';
import type { Account } from '../../account.ts';
import { Failure } from '../../failure.ts';
import { readOptionalFile, readUserFile, type UserFile } from '../../files/user-file.ts';
import { badDirective, checkEncoding, parseDirective, type Directive } from './directive.ts';
import { glob } from './glob.ts';
import { expandTilde } from './tokens.ts';

const WHAT = 'the configuration';
const SYSTEM_FOLDER = '/etc/ssh';
/** OpenSSH's limit. */
const MAX_DEPTH = 16;

interface Reading {
  readonly host: string;
  readonly account: Account;
  /** Where a relative Include starts. */
  readonly base: string;
  readonly depth: number;
}

/** `chosen` is the value of -F. A file is read only as the result is, so an earlier mistake is reported first. */
export function* readConfigFiles(host: string, chosen: string | undefined, account: Account): Generator<Directive> {
  const user = { host, account, base: join(account.home, '.ssh'), depth: 0 };
  if (chosen === undefined) {
    yield* readUnasked(join(user.base, 'config'), user);
    yield* readUnasked(join(SYSTEM_FOLDER, 'ssh_config'), { ...user, base: SYSTEM_FOLDER });
  } else if (chosen.toLowerCase() !== 'none') {
    yield* applying(chosen, readUserFile(chosen, WHAT), user);
  }
}

/** A file that the user did not name must not let somebody else choose where we connect and whom we trust. */
function* readUnasked(path: string, reading: Reading): Generator<Directive> {
  const file = readOptionalFile(path, WHAT);
  if (!file) return;
  const { uid, mode } = file.stats;
  const us = process.getuid?.();
  if (us !== undefined && file.stats.isFile() && ((uid !== 0 && uid !== us) || (mode & 0o002) !== 0)) {
    throw new Failure(`Another user can change ${path}. Make it yours, and run 'chmod go-w' on it.`);
  }
  yield* applying(path, file, reading);
}

function* applying(path: string, { bytes }: UserFile, reading: Reading): Generator<Directive> {
  const lines = decodeTextFile(bytes).split('\n');
  let applies = true;
  for (const directive of lines.flatMap((line, index) => parseDirective(line, `${path}:${index + 1}`))) {
    const keyword = directive.keyword.toLowerCase();
    if (keyword === 'host') applies = hostApplies(directive, reading.host);
    else if (keyword === 'match') applies = matchApplies(directive);
    else if (applies) yield* keyword === 'include' ? include(directive, reading) : [directive];
    // A misspelt Host here would hide the block that was meant for us.
    else if (keyword !== 'include') yield { ...directive, inactive: true };
  }
}

function hostApplies(directive: Directive, host: string): boolean {
  const patterns = directive.words();
  if (/\P{ASCII}/u.test(host)) checkEncoding(directive);
  return matchesHostPatterns(patterns, host);
}

function matchApplies(directive: Directive): true {
  if (directive.words().join(' ').toLowerCase() === 'all') return true;
  throw badDirective(
    directive,
    'Match is not supported, and may change where we connect. Use Host, or -F with another file or none.',
  );
}

function* include(directive: Directive, reading: Reading): Generator<Directive> {
  if (reading.depth >= MAX_DEPTH)
    throw badDirective(directive, 'Include is nested too deeply. Does a file include itself?');
  checkEncoding(directive);
  for (const pattern of directive.words()) {
    const paths = glob(resolve(reading.base, expandTilde(pattern, reading.account)));
    for (const path of paths) yield* readUnasked(path, { ...reading, depth: reading.depth + 1 });
  }
}
