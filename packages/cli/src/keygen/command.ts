import { describeFailure, UsageError } from '../failure.ts';
import { note, print } from '../output.ts';
import { Arguments, HELP } from './arguments.ts';
import { changePassphrase } from './change-passphrase.ts';
import { exportKey, importKey, printPublicKey, printSshfp } from './convert.ts';
import { printFingerprints } from './fingerprints.ts';
import { generate } from './generate.ts';
import { findHost, removeHost } from './known-hosts.ts';
import { SaveFailure } from './save-file.ts';
import { showCertificates } from './show-certificates.ts';
import { signCertificates } from './sign-certificates.ts';

/** By the flag that asks for it. Each resolves with the exit code. */
const JOBS: Readonly<Record<string, (args: Arguments) => Promise<number>>> = {
  s: signCertificates,
  L: showCertificates,
  F: findHost,
  R: removeHost,
  l: printFingerprints,
  p: changePassphrase,
  e: exportKey,
  i: importKey,
  y: printPublicKey,
  r: printSshfp,
};

export async function run(words: readonly string[]): Promise<number> {
  try {
    const args = new Arguments(words);
    if (args.has('-help')) return await print(HELP).then(() => 0);
    return await chooseJob(args)(args);
  } catch (error) {
    // ssh-keygen exits with 1 for these two, and with 255 for any other failure.
    if (!(error instanceof UsageError || error instanceof SaveFailure)) throw error;
    note(`hawser keygen: ${await describeFailure(error)}`);
    return 1;
  }
}

function chooseJob(args: Arguments): (args: Arguments) => Promise<number> {
  // With -F, -l only changes what is printed.
  const asked = Object.entries(JOBS).filter(([letter]) => args.has(letter) && !(letter === 'l' && args.has('F')));
  const [first, second] = asked;
  if (first && second) throw new UsageError(`The flags -${first[0]} and -${second[0]} name two jobs. Give one.`);
  const [stray] = args.files;
  if (stray !== undefined && !args.has('s')) {
    throw new UsageError(`The argument "${stray}" belongs to no flag. Name a file with -f.`);
  }
  if (!first && ['h', 'I', 'n', 'O', 'V', 'z'].some((letter) => args.has(letter))) {
    throw new UsageError("The flags of a certificate need -s and the authority's key. See 'hawser keygen --help'.");
  }
  return first?.[1] ?? generate;
}
