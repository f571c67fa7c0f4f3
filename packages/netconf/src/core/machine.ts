/** What a NETCONF client and server share: framing and the hello. It has no socket, timer or promise. */
import { Queue, SshError, type Role } from '@hawser/wire';
import type { XmlElement } from '../xml/element.ts';
import { Deframer, frame, type Piece } from './framing.ts';
import { ourCapabilities, readHello, writeHello, type Hello, type Version } from './hello.ts';
import { IncomingMessage } from './incoming-message.ts';

/** A router with thousands of YANG modules lists them all. */
const MAX_HELLO = { bytes: 4 * 1024 * 1024, nodes: 100_000 };
/** A string cannot be much longer. */
export const MAX_MESSAGE_LIMIT = 500 * 1024 * 1024;

/** A tree takes far more memory than its text, so the longest message also bounds the count of its nodes. */
export function maxNodesFor(maxMessageBytes: number): number {
  return Math.max(Math.floor(maxMessageBytes / 32), 10_000);
}

export interface SessionOptions {
  /** Default: both. With only '1.0', the session uses the old end-of-message framing. */
  readonly versions?: readonly Version[];
  /** To list in our hello besides those that we know of. */
  readonly capabilities?: readonly string[];
  /** The longest message that is taken. Default: 256 MiB on a client, 32 MiB on a server. */
  readonly maxMessageBytes?: number;
}

/** The last event. There is no error if the stream ended between two messages. */
export interface Closed {
  readonly type: 'closed';
  readonly error: SshError | undefined;
}

/** Feed it bytes, then take its events until there is none, and then its output. Feed it more only after that. */
export abstract class NetconfMachine<Event> {
  readonly #role: Role;
  readonly #ours: readonly string[];
  readonly #deframer = new Deframer();
  readonly #events = new Queue<Event | Hello | Closed>();
  #output: Uint8Array[] = [];
  #hello: IncomingMessage | undefined = new IncomingMessage(MAX_HELLO.bytes, { maxNodes: MAX_HELLO.nodes });
  #streamEnded = false;
  #closed = false;
  protected version: Version | undefined;

  constructor(role: Role, { versions, capabilities }: SessionOptions, sessionId?: number) {
    this.#role = role;
    this.#ours = ourCapabilities(versions, capabilities);
    this.send(writeHello(this.#ours, sessionId));
  }

  /** Any split of the stream gives the same messages. The caller may reuse `bytes` afterwards. */
  receive(bytes: Uint8Array): void {
    if (!this.#closed && !this.#streamEnded) this.#deframer.push(new Uint8Array(bytes));
  }

  /** The stream has ended. What arrived before that still counts. */
  end(): void {
    this.#streamEnded = true;
  }

  nextEvent(): Event | Hello | Closed | undefined {
    try {
      while (this.#events.length === 0 && !this.#closed && !this.holdsInput && this.#step());
    } catch (error) {
      if (!(error instanceof SshError)) throw error;
      this.#close(error);
    }
    return this.#events.shift();
  }

  /** Whole messages to send, in order. */
  takeOutput(): Uint8Array[] {
    const output = this.#output;
    this.#output = [];
    return output;
  }

  protected abstract get holdsInput(): boolean;
  protected abstract get isMidMessage(): boolean;
  /** It throws what must end the session. */
  protected abstract take(piece: Piece): void;

  protected emit(event: Event): void {
    this.#events.push(event);
  }

  protected send(message: XmlElement): void {
    const text = `<?xml version="1.0" encoding="UTF-8"?>\n${message.toString()}`;
    this.#output.push(frame(text, this.#deframer.framing));
  }

  protected checkReady(): void {
    if (!this.version) throw new SshError('INVALID_STATE', 'This must wait for the hello event.');
  }

  /** Whether there was anything to do. */
  #step(): boolean {
    const piece = this.#deframer.next();
    if (piece && this.#hello) this.#takeHello(this.#hello, piece);
    else if (piece) this.take(piece);
    else if (this.#streamEnded) this.#close(this.#errorAtEnd());
    return piece !== undefined;
  }

  #takeHello(message: IncomingMessage, piece: Piece): void {
    const root = piece === 'end' ? message.end() : undefined;
    if (piece !== 'end') message.write(piece);
    const { error } = message;
    if (error) throw new SshError(error.code, `The peer did not begin with a NETCONF <hello>. ${error.message}`);
    if (!root) return;
    const hello = readHello(root, this.#role, this.#ours);
    this.#hello = undefined;
    this.version = hello.version;
    if (hello.version === '1.1') this.#deframer.framing = 'chunked';
    this.#events.push(hello);
  }

  #errorAtEnd(): SshError | undefined {
    if (!this.#hello && !this.isMidMessage && !this.#deframer.isMidFrame) return undefined;
    const when = this.#hello ? "before the peer's <hello> and its ]]>]]>" : 'in the middle of a message';
    return new SshError('CONNECTION_LOST', `The NETCONF stream ended ${when}.`);
  }

  #close(error: SshError | undefined): void {
    this.#closed = true;
    this.#events.push({ type: 'closed', error });
  }
}
