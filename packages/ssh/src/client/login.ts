/** Answers a client machine's questions about who we are. */
import type { CryptoProvider } from '@hawser/crypto';
import { PrivateKey, type PublicKey, type Signer } from '@hawser/keys';
import type { PasswordDecision } from '@hawser/userauth';
import { SshError } from '@hawser/wire';
import type { CredentialsDecision } from '../machines/client-machine.ts';
import { loadSigners, type KeySource } from '../signers.ts';

export interface Credentials {
  readonly username: string;
  /** One key or several, tried in order and before any password. */
  readonly privateKey?: KeySource | readonly KeySource[];
  /** For a `privateKey` that is an encrypted key file. */
  readonly passphrase?: string;
  /** A function is asked only if the server takes passwords, up to three times, and gives up with undefined. */
  readonly password?: string | ((request: { attempt: number }) => string | undefined | Promise<string | undefined>);
}

/** Chooses the credentials once the host key is trusted, for a client that learns from it whom it is talking to. */
export type ChooseCredentials = (server: { hostKey: PublicKey }) => Credentials | Promise<Credentials>;

const PASSWORD_PROMPTS = 3;

export class Login {
  readonly signers: readonly Signer[];
  readonly #credentials: Credentials;
  #passwordsAsked = 0;

  static async from(credentials: Partial<Credentials>, crypto: CryptoProvider | undefined): Promise<Login> {
    const { username, privateKey, passphrase, password } = credentials;
    if (typeof username !== 'string') throw new SshError('INVALID_ARGUMENT', 'The option username is missing.');
    if (!['string', 'function', 'undefined'].includes(typeof password)) {
      throw new SshError('INVALID_ARGUMENT', 'The option password must be a string or a function.');
    }
    return new Login({ username, password }, await loadSigners('privateKey', privateKey, { passphrase, crypto }));
  }

  private constructor(credentials: Credentials, signers: readonly Signer[]) {
    this.#credentials = credentials;
    this.signers = signers;
  }

  begin(decision: CredentialsDecision): void {
    const { username, password } = this.#credentials;
    decision.answer({
      username,
      // Our own keys sign in microseconds. Any other signer may be slow, or may prompt somebody.
      keys: this.signers.map((signer) => ({ key: signer.publicKey, askFirst: !(signer instanceof PrivateKey) })),
      passwordAttempts: typeof password === 'function' ? PASSWORD_PROMPTS : Number(password !== undefined),
    });
  }

  async givePassword(decision: PasswordDecision): Promise<void> {
    const { password } = this.#credentials;
    let answer: unknown = password;
    try {
      if (typeof password === 'function') answer = await password({ attempt: ++this.#passwordsAsked });
    } catch (thrown) {
      throw SshError.from(thrown, 'HANDLER_FAILED', 'The password function threw.');
    }
    if (typeof answer === 'string') decision.answer(answer);
    else decision.refuse();
  }
}
