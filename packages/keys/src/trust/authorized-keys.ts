/** The keys that may log in, in OpenSSH's authorized_keys format: `[options] type base64 [comment]`. */
import { encodeBase64 } from '../base64.ts';
import { readKeyLine, startsWithKey } from '../files/key-line.ts';
import { readLines, type LineProblem } from '../files/lines.ts';
import type { PublicKey } from '../public-key.ts';
import { restrictionsOf, splitOptions, type KeyRestrictions } from './key-options.ts';

export interface AuthorizedKey {
  /** With the comment from its line. */
  readonly key: PublicKey;
  readonly restrictions: KeyRestrictions;
}

/** `source` is what problems call the file, usually its path. A bad line goes to `problems`. */
export function parseAuthorizedKeys(
  file: string | Uint8Array,
  options: { source?: string | undefined } = {},
): AuthorizedKeys {
  const { entries, problems } = readLines(file, options.source ?? 'authorized_keys', readLine);
  return new AuthorizedKeys(entries, problems);
}

export class AuthorizedKeys {
  /** The lines that grant nothing, because they are damaged or have an option that we do not enforce. */
  readonly problems: readonly LineProblem[];
  readonly #byKey = new Map<string, AuthorizedKey>();

  /** Not for callers: use `parseAuthorizedKeys`. */
  constructor(entries: readonly AuthorizedKey[], problems: readonly LineProblem[]) {
    this.problems = problems;
    for (const entry of entries) {
      const id = encodeBase64(entry.key.blob);
      if (!this.#byKey.has(id)) this.#byKey.set(id, entry);
    }
  }

  /** The number of different keys that `find` knows. */
  get size(): number {
    return this.#byKey.size;
  }

  /** The first line that admits `key`, as in sshd. */
  find(key: PublicKey): AuthorizedKey | undefined {
    return this.#byKey.get(encodeBase64(key.blob));
  }
}

function readLine(line: string): AuthorizedKey {
  const { options, keyLine } = startsWithKey(line) ? { options: [], keyLine: line } : splitOptions(line);
  // The key comes first: on a line without one, the "options" may be anything, even a secret, and are not quoted.
  const key = readKeyLine(keyLine);
  return { key, restrictions: restrictionsOf(options) };
}
