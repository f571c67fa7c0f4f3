/** POSIX getopt, which OpenSSH's commands use: `-nq`, `-p22`, `-p 22`, `--`. */
import { UsageError } from '../failure.ts';

export interface Flag {
  readonly letter: string;
  /** Empty for a flag that takes none. */
  readonly value: string;
}

export interface Parsed {
  readonly flags: Flag[];
  /** From the first argument that is not a flag. */
  readonly rest: string[];
  /** Whether `--` ended the flags. */
  readonly terminated: boolean;
}

/**
 * `valued` has the letters that take a value, and `longValued` such flags as `--keylog`, whose letter is `-keylog`.
 * Any other letter is returned for the caller to judge.
 */
export function getopt(args: readonly string[], valued: string, longValued: readonly string[] = []): Parsed {
  const flags: Flag[] = [];
  const rest = [...args];
  while (rest[0]?.startsWith('-') && rest[0] !== '-') {
    const word = rest.shift() ?? '';
    if (word === '--') return { flags, rest, terminated: true };
    const long = longValued.find((name) => word === name || word.startsWith(`${name}=`));
    if (long)
      flags.push({ letter: long.slice(1), value: word === long ? (rest.shift() ?? '') : word.slice(long.length + 1) });
    else if (word.startsWith('--')) flags.push({ letter: word.slice(1), value: '' });
    else flags.push(...readCluster(word, valued, () => rest.shift()));
  }
  return { flags, rest, terminated: false };
}

function* readCluster(word: string, valued: string, nextWord: () => string | undefined): Generator<Flag> {
  for (let at = 1; at < word.length; at++) {
    const letter = word.charAt(at);
    if (!valued.includes(letter)) {
      yield { letter, value: '' };
      continue;
    }
    const value = word.slice(at + 1) || nextWord();
    if (value === undefined) throw new UsageError(`The flag -${letter} needs a value after it.`);
    yield { letter, value };
    return;
  }
}
