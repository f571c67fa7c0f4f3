import type { CryptoProvider } from '@hawser/crypto';
import { parsePrivateKey, type PrivateKey } from '@hawser/keys';
import { printable, SshError } from '@hawser/wire';
import { Failure } from '../failure.ts';
import { prompt } from '../prompt.ts';
import { readUserFile, type UserFile } from './user-file.ts';

export type Ask = (question: string) => Promise<string | undefined>;

/** `what` names the key's role, as in "the host key". The user is asked for its passphrase, if it has one. */
export async function loadPrivateKey(path: string, what: string, crypto: CryptoProvider): Promise<PrivateKey> {
  const file = new PrivateKeyFile(path, what, crypto);
  return (await file.open()) ?? file.unlock(prompt);
}

/** As in OpenSSH, a file of another user's is that user's business. Windows has neither ids nor modes. */
export function permissionsProblem({ stats }: Pick<UserFile, 'stats'>): string | undefined {
  if (stats.uid !== process.getuid?.() || (stats.mode & 0o077) === 0 || !stats.isFile()) return undefined;
  const octal = (stats.mode & 0o777).toString(8).padStart(4, '0');
  return `Its permissions ${octal} are too open: others can get at it. Run 'chmod 600' on it.`;
}

export class PrivateKeyFile {
  readonly #path: string;
  readonly #what: string;
  readonly #crypto: CryptoProvider;
  readonly #file: UserFile;

  /** Reads it once, since it may be a pipe. */
  constructor(path: string, what: string, crypto: CryptoProvider) {
    this.#path = path;
    this.#what = what;
    this.#crypto = crypto;
    this.#file = readUserFile(path, what);
  }

  get bytes(): Uint8Array {
    return this.#file.bytes;
  }

  /** Undefined if it is encrypted. */
  async open(): Promise<PrivateKey | undefined> {
    // Parsing comes first, so that a .pub file is named as that mistake and not for its permissions.
    const key = await this.#parse(undefined);
    const problem = permissionsProblem(this.#file);
    if (problem !== undefined) throw this.#unusable(problem);
    return key;
  }

  /** An empty answer gives up. */
  async unlock(ask: Ask, attempts = 3): Promise<PrivateKey> {
    const question = `Enter passphrase for key '${printable(this.#path)}': `;
    let problem = 'It is encrypted, and no passphrase was given. It is asked for on the terminal, or by SSH_ASKPASS.';
    for (let attempt = 0; attempt < attempts; attempt++) {
      const passphrase = await ask(question);
      if (!passphrase) break;
      const key = await this.#parse(passphrase);
      if (key) return key;
      problem = 'The passphrase is wrong.';
    }
    throw this.#unusable(problem);
  }

  /** Undefined if it takes another passphrase. */
  async #parse(passphrase: string | undefined): Promise<PrivateKey | undefined> {
    try {
      return await parsePrivateKey(this.bytes, { passphrase, crypto: this.#crypto });
    } catch (error) {
      if (!(error instanceof SshError)) throw error;
      if (error.code === 'PASSPHRASE_REQUIRED' || error.code === 'WRONG_PASSPHRASE') return undefined;
      throw this.#unusable(error.message);
    }
  }

  #unusable(why: string): Failure {
    return new Failure(`Cannot use ${this.#what} ${this.#path}. ${why}`);
  }
}
