/** -p */
import { decodeTextFile } from '@hawser/keys';
import { printable } from '@hawser/wire';
import { Failure } from '../failure.ts';
import { print } from '../output.ts';
import type { Arguments } from './arguments.ts';
import { editText } from './edit-text.ts';
import { privateFormat } from './generate.ts';
import { loadPrivateKey } from './key-files.ts';
import { askPassphrase, keyPath } from './questions.ts';
import { rewrite } from './save-file.ts';

/** A key whose first line is a line of its own, as it is not in one that a secret store has mangled. */
const ARMORED_KEY = /-----BEGIN ([A-Z ]*PRIVATE KEY)-----(\r\n|\n|\r)[^]*?-----END \1-----/;

export async function changePassphrase(args: Arguments): Promise<number> {
  const path = await keyPath(args);
  const { key, bytes, stats } = await loadPrivateKey(path, args, 'Enter old passphrase: ');
  const chosenFormat = privateFormat(args, key);
  const text = decodeTextFile(bytes);
  const [armored, label] = ARMORED_KEY.exec(text) ?? [];
  const inPem = label !== undefined && label !== 'OPENSSH PRIVATE KEY';
  if (!inPem) await print(`Key has comment '${printable(key.publicKey.comment)}'`);

  const passphrase = args.value('N') ?? (await askNew('Enter new passphrase (empty for no passphrase): '));
  if (!args.has('N') && passphrase !== (await askNew('Enter same passphrase again: '))) {
    await print('Pass phrases do not match.  Try again.');
    return 1;
  }

  // A PEM key beside a certificate stays PEM: neither OpenSSH nor OpenSSL would find the other format there.
  const hasCompany = armored !== undefined && armored !== text.trim();
  const saved = await key.export({ format: chosenFormat ?? (hasCompany && inPem ? 'pkcs8' : 'openssh'), passphrase });
  rewrite(path, hasCompany ? replaceKey(bytes, saved) : Buffer.from(saved), stats);
  await print('Your identification has been saved with the new passphrase.');
  return 0;
}

/** Silence must not strip a key of its passphrase. */
async function askNew(question: string): Promise<string> {
  const answer = await askPassphrase(question);
  if (answer === undefined) throw new Failure("No new passphrase was given. Give it with -N, or -N '' for none.");
  return answer;
}

function replaceKey(file: Buffer, key: string): Buffer {
  return editText(file, (text) => {
    const found = ARMORED_KEY.exec(text);
    if (!found) throw new Failure('The key cannot be told from the text around it. Move it to a file of its own.');
    return text.replace(ARMORED_KEY, () => key.trim().replaceAll('\n', found[2] ?? '\n'));
  });
}
