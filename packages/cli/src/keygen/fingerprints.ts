/** -l */
import { PublicKey } from '@hawser/keys';
import { printable, type SshError } from '@hawser/wire';
import { Failure } from '../failure.ts';
import { log } from '../log.ts';
import { print } from '../output.ts';
import type { Arguments } from './arguments.ts';
import { entriesOf, holdsPrivateKey, publicKeyIn, readInput, tryPublicKey, withComment } from './key-files.ts';
import type { Input } from './key-files.ts';
import { typeLabel } from './key-types.ts';
import { keyPath } from './questions.ts';
import { randomart, type FingerprintHash } from './randomart.ts';

/** The host names of known_hosts, or the options of authorized_keys, where quotes may hold spaces. */
const FIRST_FIELD = /^((?:"(?:\\"|[^"\\]|\\(?!"))*"|[^\s"])+)\s+/;

export function fingerprintHash(args: Arguments): FingerprintHash {
  return args.choice('E', ['sha256', 'md5']);
}

export async function printFingerprints(args: Arguments): Promise<number> {
  const hash = fingerprintHash(args);
  const input = await readInput(await keyPath(args));
  const isOneKey = holdsPrivateKey(input.bytes) || /^\s*---- ?-?BEGIN /.test(input.text);
  for (const key of isOneKey ? [await publicKeyIn(input, args)] : listedKeys(input)) {
    const comment = printable(key.comment, { maxLength: Infinity }) || 'no comment';
    await print(`${key.bits ?? 0} ${key.plain.fingerprint(hash)} ${comment} (${typeLabel(key)})`);
    if (args.has('v')) await print(randomart(key, hash));
  }
  return 0;
}

function listedKeys(input: Input): PublicKey[] {
  const keys: PublicKey[] = [];
  const problems: string[] = [];
  for (const { number, line } of entriesOf(input)) {
    // Like ssh-keygen, we list neither a revoked key nor an authority among the hosts' keys.
    if (line.startsWith('@')) continue;
    const key = keyOnLine(line);
    if (key instanceof PublicKey) keys.push(key);
    else problems.push(`${input.name}:${number}: ${key.message}`);
  }
  if (keys.length === 0) throw new Failure(`${input.name} is not a public key file. ${problems[0] ?? ''}`.trimEnd());
  for (const problem of problems) log(problem);
  return keys;
}

/** What stands before the key serves as its comment, if it has none. */
function keyOnLine(line: string): PublicKey | SshError {
  const bare = /^[^\s"]+\s+AAAA/.test(line);
  const [prefix = '', field = ''] = (bare ? undefined : FIRST_FIELD.exec(line)) ?? [];
  const key = tryPublicKey(line.slice(prefix.length));
  if (!(key instanceof PublicKey)) return key;
  return key.comment === '' || key.comment.startsWith('#') ? withComment(key, field) : key;
}
