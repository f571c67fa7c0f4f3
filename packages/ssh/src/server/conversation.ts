import type { Challenge, LoginDecision } from '@hawser/userauth';
import { Deferred, rejected, SshError } from '@hawser/wire';

/** What a handler asks. A prompt given as a string is hidden while it is typed. */
export interface Questions extends Partial<Omit<Challenge, 'prompts'>> {
  readonly prompts: readonly (string | Challenge['prompts'][number])[];
}

/** One keyboard-interactive attempt (RFC 4256). The machine makes a decision of each round; the handler sees one call. */
export class Conversation {
  /** Open between rounds. */
  #decision: LoginDecision | undefined;
  #responses: Deferred<readonly string[]> | undefined;
  #ended: SshError | undefined;
  readonly #wake: () => void;

  constructor(decision: LoginDecision, wake: () => void) {
    this.#decision = decision;
    this.#wake = wake;
  }

  /** The client has not answered the last question. */
  get waiting(): boolean {
    return this.#decision === undefined;
  }

  get ended(): boolean {
    return this.#ended !== undefined;
  }

  readonly ask = ({ name = '', instruction = '', prompts }: Questions): Promise<readonly string[]> => {
    const decision = this.#decision;
    if (this.#ended) return rejected(this.#ended);
    if (!decision) throw new SshError('INVALID_STATE', 'Await each question before asking the next.');
    const challenge = {
      name,
      instruction,
      prompts: prompts.map((prompt) => (typeof prompt === 'string' ? { prompt, echo: false } : prompt)),
    };
    this.#decision = undefined;
    this.#responses = new Deferred();
    decision.challenge(challenge);
    this.#wake();
    return this.#responses.promise;
  };

  answered(decision: LoginDecision, responses: readonly string[]): void {
    this.#decision = decision;
    this.#responses?.resolve(responses);
  }

  abandon(error: SshError): void {
    this.#ended ??= error;
    this.#responses?.reject(error);
  }

  /** The decision that the handler's verdict answers, or undefined if the client has given up. */
  async finish(): Promise<LoginDecision | undefined> {
    await this.#responses?.promise.catch(() => undefined);
    const decision = this.#ended ? undefined : this.#decision;
    this.#ended ??= new SshError('INVALID_STATE', 'The login handler has already returned.');
    return decision;
  }
}
