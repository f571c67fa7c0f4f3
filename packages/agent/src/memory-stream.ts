import { Queue, SshError } from '@hawser/wire';
import type { AgentStream } from './agent.ts';
import { frame, FrameReader, MAX_MESSAGE_LENGTH } from './framing.ts';

/** A connection whose far end is a function from each request to its reply. */
export class MemoryStream implements AgentStream {
  readonly #respond: (request: Uint8Array) => Promise<Uint8Array>;
  readonly #requests = new FrameReader();
  readonly #replies = new Queue<Uint8Array>();
  readonly #waiting: (() => void)[] = [];
  #unread = 0;
  #serving = false;
  #ended = false;

  constructor(respond: (request: Uint8Array) => Promise<Uint8Array>) {
    this.#respond = respond;
  }

  async read(): Promise<Uint8Array | undefined> {
    await this.#until(() => this.#replies.length > 0);
    const reply = this.#replies.shift();
    this.#unread -= reply?.length ?? 0;
    this.#wake();
    return reply;
  }

  /** Resolves once the requests that `bytes` completes have been answered, which is the backpressure. */
  async write(bytes: Uint8Array): Promise<void> {
    if (this.#ended) throw new SshError('AGENT_FAILED', 'The connection to the agent has been closed.');
    this.#requests.receive(bytes);
    if (!this.#serving) void this.#serve();
    await this.#until(() => !this.#serving);
  }

  close(): void {
    this.#ended = true;
    this.#replies.clear();
    this.#wake();
  }

  async #serve(): Promise<void> {
    this.#serving = true;
    try {
      for (let request = this.#requests.next(); request; request = this.#requests.next()) {
        const reply = frame(await this.#respond(request));
        if (this.#ended) break;
        this.#replies.push(reply);
        this.#unread += reply.length;
        this.#wake();
        if (!(await this.#until(() => this.#unread <= 2 * MAX_MESSAGE_LENGTH))) break;
      }
    } catch {
      // There is no finding the next request after an impossible length. Earlier replies can still be read.
      this.#ended = true;
    }
    this.#serving = false;
    this.#wake();
  }

  /** False if the stream ends first. */
  async #until(condition: () => boolean): Promise<boolean> {
    while (!this.#ended && !condition()) await new Promise<void>((resolve) => this.#waiting.push(resolve));
    return !this.#ended;
  }

  #wake(): void {
    for (const resolve of this.#waiting.splice(0)) resolve();
  }
}
