import type { CryptoProvider } from '@hawser/crypto';
import { parsePrivateKey, type PrivateKey } from '@hawser/keys';
import { SshError } from '@hawser/wire';
import { Failure } from '../failure.ts';
import { readUserFile } from './user-file.ts';

/** `what` names the key's role, as in "the host key". */
export async function loadPrivateKey(path: string, what: string, crypto: CryptoProvider): Promise<PrivateKey> {
  const { bytes, stats } = readUserFile(path, what);
  const unusable = (why: string) => new Failure(`Cannot use ${what} ${path}. ${why}`);
  // Parsing comes first, so that a .pub file is named as that mistake and not for its permissions.
  const key = await parsePrivateKey(bytes, { crypto }).catch((error: unknown) => {
    if (!(error instanceof SshError)) throw error;
    if (error.code !== 'PASSPHRASE_REQUIRED') throw unusable(error.message);
    throw unusable(
      "It is encrypted, and hawser cannot ask for a passphrase. 'ssh-keygen -p -f COPY' removes it from a copy.",
    );
  });
  // As in OpenSSH, a file of another user's is that user's business. Windows has neither ids nor modes.
  if (stats.uid === process.getuid?.() && (stats.mode & 0o077) !== 0) {
    const mode = (stats.mode & 0o777).toString(8).padStart(4, '0');
    throw unusable(`Its permissions ${mode} are too open: others can get at it. Run 'chmod 600' on it.`);
  }
  return key;
}
