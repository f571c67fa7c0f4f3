/** The job without a flag: a new key pair. */
import { hostname } from 'node:os';
import { dirname } from 'node:path';
import { generateKey, type PrivateKey } from '@hawser/keys';
import { printable, SshError } from '@hawser/wire';
import { currentAccount } from '../account.ts';
import { Failure } from '../failure.ts';
import { note, print } from '../output.ts';
import type { Arguments } from './arguments.ts';
import { fingerprintHash } from './fingerprints.ts';
import { askPassphrase, keyKind, keyPath, mayOverwrite, sshFolder } from './questions.ts';
import { randomart } from './randomart.ts';
import { isTaken, makePrivateFolder, refuseToLoseKey, savePrivateKey, savePublicKey } from './save-file.ts';

export async function generate(args: Arguments): Promise<number> {
  const tell = async (line: string) => args.has('q') || print(line);
  const hash = fingerprintHash(args);
  const key = await newKey(args);
  const format = privateFormat(args, key) ?? 'openssh';
  await tell(`Generating public/private ${keyKind(args)} key pair.`);

  const path = await keyPath(args, 'Enter file in which to save the key');
  if (dirname(path) === sshFolder() && !isTaken(sshFolder())) {
    makePrivateFolder(sshFolder());
    if (!args.has('q')) note(`Created directory '${printable(sshFolder())}'.`);
  }
  const overwrite = isTaken(path);
  if (overwrite && !(await mayOverwrite(path))) return 1;
  refuseToLoseKey(`${path}.pub`);

  const passphrase = args.value('N') ?? (await choosePassphrase());
  savePrivateKey(path, await key.export({ format, passphrase }), { overwrite });
  await tell(`Your identification has been saved in ${printable(path)}`);
  savePublicKey(`${path}.pub`, key.publicKey.toString());
  await tell(`Your public key has been saved in ${printable(path)}.pub`);
  await tell(`The key fingerprint is:\n${key.publicKey.fingerprint(hash)} ${printable(key.publicKey.comment)}`);
  await tell(`The key's randomart image is:\n${randomart(key.publicKey, hash)}`);
  return 0;
}

/** As in ssh-keygen, RFC4716 means OpenSSH's format, and an Ed25519 key gets no other, which ssh could not read. */
export function privateFormat(args: Arguments, key: PrivateKey): 'openssh' | 'pkcs8' | undefined {
  if (!args.has('m')) return undefined;
  return args.choice('m', ['RFC4716', 'PKCS8']) === 'PKCS8' && key.publicKey.type !== 'ssh-ed25519'
    ? 'pkcs8'
    : 'openssh';
}

export function userAtHost(): string {
  return `${currentAccount().name}@${hostname()}`;
}

async function newKey(args: Arguments): Promise<PrivateKey> {
  const kind = keyKind(args);
  const size = args.value('b');
  if (size !== undefined && !/^\d+$/.test(size)) throw new Failure(`The flag -b takes a number, not "${size}".`);
  // Ed25519 has one size, and ssh-keygen lets any pass.
  const bits = size === undefined || kind === 'ed25519' ? undefined : Number(size);
  try {
    return await generateKey(kind, { bits, comment: args.value('C') ?? userAtHost() });
  } catch (error) {
    throw error instanceof SshError ? new Failure(error.message.replace('the option bits', '-b')) : error;
  }
}

/** As in ssh-keygen, no answer is no passphrase. */
async function choosePassphrase(): Promise<string> {
  for (;;) {
    const first = await askPassphrase('Enter passphrase (empty for no passphrase): ');
    const second = await askPassphrase('Enter same passphrase again: ');
    if ((first ?? '') === (second ?? '')) return first ?? '';
    if (second === undefined) throw new Failure('The passphrase was given only once. Give it twice, or with -N.');
    await print('Passphrases do not match.  Try again.');
  }
}
