/** Answers a client machine's questions about who we are. */
import { AgentClient, type Agent } from '@hawser/agent';
import type { CryptoProvider } from '@hawser/crypto';
import { PrivateKey, type PublicKey, type Signer } from '@hawser/keys';
import type { ChallengeDecision, NewPasswordDecision, PasswordDecision, UserSignatureDecision } from '@hawser/userauth';
import { merged, numberOption, SshError } from '@hawser/wire';
import type { CredentialsDecision } from '../machines/client-machine.ts';
import type { Platform } from '../platform.ts';
import { loadSigners, signWith } from '../signers.ts';
import { agentFrom, type HostProof } from './agents.ts';
import type { Credentials } from './credentials.ts';
import { loadCertificates, orderKeys, type Identity } from './identities.ts';

interface Loaded {
  readonly keys: readonly Signer[];
  readonly hostKeys: readonly Signer[];
  readonly certificates: readonly PublicKey[];
  readonly agent: Agent | undefined;
  readonly crypto: CryptoProvider | undefined;
}

export class Login {
  readonly #credentials: Credentials;
  readonly #loaded: Loaded;
  #signers: readonly Signer[] = [];
  #agentClient: AgentClient | undefined;
  #over = false;
  #passwordsAsked = 0;
  /** Kept until the login is over, since a request to change it must repeat it. */
  #lastPassword: string | undefined;

  static async from(
    credentials: Partial<Credentials>,
    crypto: CryptoProvider | undefined,
    platform: Platform,
  ): Promise<Login> {
    const { username, privateKey, passphrase, password, hostbased } = credentials;
    if (typeof username !== 'string') throw new SshError('INVALID_ARGUMENT', 'The option username is missing.');
    if (!['string', 'function', 'undefined'].includes(typeof password)) {
      throw new SshError('INVALID_ARGUMENT', 'The option password must be a string or a function.');
    }
    for (const name of ['keyboardInteractive', 'newPassword', 'agentKeys'] as const) {
      if (['function', 'undefined'].includes(typeof credentials[name])) continue;
      throw new SshError('INVALID_ARGUMENT', `The option ${name} must be a function.`);
    }
    if (hostbased && (typeof hostbased.host !== 'string' || typeof hostbased.username !== 'string')) {
      throw new SshError('INVALID_ARGUMENT', 'The option hostbased needs privateKey, host and username.');
    }
    const promptAttempts = numberOption('promptAttempts', credentials.promptAttempts, 3, 0);
    return new Login(merged(credentials, { username, promptAttempts, privateKey: undefined, passphrase: undefined }), {
      keys: await loadSigners('privateKey', privateKey, { passphrase, crypto }),
      hostKeys: await loadSigners('hostbased.privateKey', hostbased?.privateKey, { crypto }),
      certificates: loadCertificates(credentials.certificate),
      agent: agentFrom('agent', credentials.agent, platform),
      crypto,
    });
  }

  private constructor(credentials: Credentials, loaded: Loaded) {
    this.#credentials = credentials;
    this.#loaded = loaded;
  }

  get agent(): Agent | undefined {
    return this.#loaded.agent;
  }

  async begin(decision: CredentialsDecision, proof: HostProof): Promise<void> {
    const { username, password, keyboardInteractive, hostbased, methods, promptAttempts } = this.#credentials;
    const { keys, hostKeys, certificates } = this.#loaded;
    const own = keys.map((signer): Identity => ({ signer, instant: signer instanceof PrivateKey }));
    const identities = orderKeys(own, await this.#agentSigners(proof), certificates, this.#credentials.agentKeys);
    this.#signers = [...identities.map(({ signer }) => signer), ...hostKeys];
    decision.answer({
      username,
      methods,
      keys: identities.map(({ signer, instant }) => ({ key: signer.publicKey, askFirst: !instant })),
      hostbased: hostbased && { ...hostbased, keys: hostKeys.map(({ publicKey }) => publicKey) },
      passwordAttempts: typeof password === 'function' ? promptAttempts : Number(password !== undefined),
      interactiveAttempts: keyboardInteractive ? promptAttempts : 0,
    });
  }

  sign(decision: UserSignatureDecision): Promise<void> {
    return signWith(this.#signers, decision, this.#loaded.crypto);
  }

  async givePassword(decision: PasswordDecision): Promise<void> {
    const { password } = this.#credentials;
    const attempt = ++this.#passwordsAsked;
    const answer = await call('password', () => (typeof password === 'function' ? password({ attempt }) : password));
    if (typeof answer === 'string') decision.answer((this.#lastPassword = answer));
    else decision.refuse();
  }

  async giveNewPassword(decision: NewPasswordDecision): Promise<void> {
    const answer = await call('newPassword', () => this.#credentials.newPassword?.({ prompt: decision.prompt }));
    if (typeof answer === 'string' && this.#lastPassword !== undefined) decision.answer(this.#lastPassword, answer);
    else decision.refuse();
  }

  async respond({ name, instruction, prompts, answer, refuse }: ChallengeDecision): Promise<void> {
    const ask = () => this.#credentials.keyboardInteractive?.({ name, instruction, prompts });
    const responses = await call('keyboardInteractive', ask);
    // A round without prompts only shows its text, so there is nothing to decline.
    if (prompts.length === 0) answer([]);
    else if (responses) answer(responses);
    else refuse();
  }

  /** The login has ended, one way or the other. */
  end(): void {
    this.#over = true;
    this.#lastPassword = undefined;
    this.#agentClient?.close();
  }

  async #agentSigners(proof: HostProof): Promise<Signer[]> {
    if (!this.agent) return [];
    const client = (this.#agentClient = await AgentClient.open(this.agent));
    if (this.#over) client.close();
    // An agent may hold a key for certain hosts only, and so wants to see proof of which one this is.
    await client.bindSession({ ...proof, forwarding: false });
    return client.signers();
  }
}

async function call<T>(option: string, callback: () => T): Promise<Awaited<T>> {
  try {
    return await callback();
  } catch (thrown) {
    throw SshError.from(thrown, 'HANDLER_FAILED', `The ${option} function threw.`);
  }
}
