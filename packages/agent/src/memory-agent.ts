import { defaultProvider, type CryptoProvider } from '@hawser/crypto';
import {
  defaultSignatureAlgorithms,
  PublicKey,
  sshDss,
  sshRsa,
  type SignatureAlgorithm,
  type Signer,
} from '@hawser/keys';
import { SshError } from '@hawser/wire';
import type { Agent, AgentStream } from './agent.ts';
import { checkConstraints, type KeyConstraints } from './constraints.ts';
import { Keyring, type SignDecision } from './keyring.ts';
import { MemoryStream } from './memory-stream.ts';

export interface MemoryAgentOptions {
  /** Asked before each signature by a key that was added with `confirm`. Only `true` allows it. */
  confirm?: ((request: { key: PublicKey; data: Uint8Array }) => boolean | Promise<boolean>) | undefined;
  /** What it signs with. By default the usual ones, and also ssh-rsa and ssh-dss for a client that asks for those. */
  algorithms?: readonly SignatureAlgorithm[] | undefined;
  crypto?: CryptoProvider | undefined;
}

/** Timers stand still while a machine sleeps, and overflow after 24 days, so a long wait is made of short ones. */
const LONGEST_WAIT_MS = 60_000;

/** An agent in this process. */
export class MemoryAgent implements Agent {
  readonly #keyring: Keyring;
  readonly #options: MemoryAgentOptions;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(options: MemoryAgentOptions = {}) {
    const { confirm, crypto = defaultProvider, algorithms = [...defaultSignatureAlgorithms, sshRsa, sshDss] } = options;
    this.#keyring = new Keyring({ crypto, algorithms, canConfirm: typeof confirm === 'function' });
    this.#options = options;
  }

  add(signer: Signer, constraints?: KeyConstraints): void {
    if (!isSigner(signer)) {
      throw new SshError('INVALID_ARGUMENT', 'An agent holds a PrivateKey or another Signer. Use parsePrivateKey.');
    }
    this.#keyring.add(signer, checkConstraints(constraints), Date.now());
    this.#scheduleExpiry();
  }

  open(): Promise<AgentStream> {
    return Promise.resolve(new MemoryStream((request) => this.#respond(request)));
  }

  async #respond(request: Uint8Array): Promise<Uint8Array> {
    const outcome = this.#keyring.handle(request, Date.now());
    this.#scheduleExpiry();
    if (outcome instanceof Uint8Array) return outcome;
    const signature = await this.#sign(outcome).catch(() => undefined);
    return outcome.answer(signature, Date.now());
  }

  async #sign(decision: SignDecision): Promise<Uint8Array | undefined> {
    const { signer, data, algorithm } = decision;
    if (decision.needsConfirmation) {
      const answer: unknown = await this.#options.confirm?.({ key: signer.publicKey, data });
      if (answer !== true || !decision.allowed(Date.now())) return undefined;
    }
    return signer.sign(data, algorithm, this.#options.crypto);
  }

  /** An expired key is never used. The timer also lets go of it when no request comes. */
  #scheduleExpiry(): void {
    clearTimeout(this.#timer);
    const deadline = this.#keyring.nextDeadline();
    if (deadline === undefined) return;
    const expire = () => {
      this.#keyring.tick(Date.now());
      this.#scheduleExpiry();
    };
    this.#timer = setTimeout(expire, Math.max(0, Math.min(deadline - Date.now(), LONGEST_WAIT_MS)));
    // Under Node, the timer must not keep the process alive.
    (Object(this.#timer) as { unref?: () => void }).unref?.();
  }
}

function isSigner(value: Partial<Signer> | undefined): boolean {
  return value?.publicKey instanceof PublicKey && typeof value.sign === 'function';
}
