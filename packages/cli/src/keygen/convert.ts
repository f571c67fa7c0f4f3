/** -y, -e, -i and -r: one key, printed in another form. */
import { createPublicKey } from 'node:crypto';
import { formatPublicKey, type PublicKey } from '@hawser/keys';
import { Failure } from '../failure.ts';
import { print } from '../output.ts';
import type { Arguments } from './arguments.ts';
import { userAtHost } from './generate.ts';
import { loadPrivateKey, loadPublicKey, withComment } from './key-files.ts';
import { typeLabel } from './key-types.ts';
import { keyPath } from './questions.ts';
import { sshfpLines } from './sshfp-lines.ts';

const FORMATS = ['RFC4716', 'PKCS8', 'PEM'] as const;

/** What fits between `Comment: "` and `"` on a line of 72 (RFC 4716 §3), for readers that join no lines. */
const COMMENT_LENGTH = 61;

export async function printPublicKey(args: Arguments): Promise<number> {
  const { key } = await loadPrivateKey(await keyPath(args), args);
  await print(key.publicKey.toString());
  return 0;
}

export async function exportKey(args: Arguments): Promise<number> {
  const format = args.choice('m', FORMATS);
  await print(exported(await loadPublicKey(await keyPath(args), args), format).trimEnd());
  return 0;
}

function exported(key: PublicKey, format: (typeof FORMATS)[number]): string {
  if (format === 'RFC4716') {
    const comment = `${key.bits ?? 0}-bit ${typeLabel(key)}, converted by ${userAtHost()} from OpenSSH`;
    return formatPublicKey(withComment(key, comment.slice(0, COMMENT_LENGTH)), 'rfc4716');
  }
  const spki = formatPublicKey(key, 'spki');
  if (format === 'PKCS8' || key.type !== 'ssh-rsa') return spki;
  return createPublicKey(spki).export({ type: 'pkcs1', format: 'pem' }).toString();
}

export async function importKey(args: Arguments): Promise<number> {
  // The file shows its format, so -m is only checked.
  args.choice('m', FORMATS);
  await print(withComment(await loadPublicKey(await keyPath(args), args), '').toString());
  return 0;
}

export async function printSshfp(args: Arguments): Promise<number> {
  const path = args.value('f');
  if (path === undefined) throw new Failure('With -r, name the host key with -f.');
  await print(sshfpLines(args.value('r') ?? '', await loadPublicKey(path, args)).join('\n'));
  return 0;
}
