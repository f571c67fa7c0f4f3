/** Drives a client machine over a pipe: it pairs replies with calls, and reads no faster than they are taken. */
import { abortedBy, concatBytes, type SshError } from '@hawser/wire';
import type { ClientEvent, NetconfClientMachine } from '../core/client-machine.ts';
import type { Hello } from '../core/hello.ts';
import type { Notification, Reply } from '../core/received.ts';
import { streamFailure, type Pipe } from '../pipe.ts';
import type { XmlInput } from '../xml/input.ts';
import { closedByServer, closedByUs, stuckBehindRawReply, timedOut, tooManyNotifications } from './errors.ts';
import { Mailbox } from './mailbox.ts';

const MiB = 1024 * 1024;
/** Past this much that has not been taken, reading waits. */
const BACKLOG = MiB;
/** Reading cannot wait for a subscriber while a reply is due, so notifications then pile up, to this limit. */
const MAX_NOTIFICATIONS = 64 * MiB;
/** What an item costs besides its bytes. */
const OVERHEAD = 256;
/** How long `close` waits for the answer to close-session. */
const CLOSE_TIMEOUT = 3000;
const MAX_DELAY = 2 ** 31 - 1;

interface Call {
  readonly resolve?: (reply: Reply) => void;
  readonly stream?: Mailbox<Uint8Array>;
  readonly reject: (error: SshError) => void;
  sentAt?: number;
  stopListening?: () => void;
}

export class Conversation {
  readonly hello: Promise<Hello>;
  readonly closed: Promise<SshError>;
  readonly #machine: NetconfClientMachine;
  readonly #pipe: Pipe;
  readonly #timeout: number;
  readonly #calls = new Map<string, Call>();
  readonly #subscribers = new Set<Mailbox<Notification>>();
  #greeting: { resolve: (hello: Hello) => void; reject: (error: SshError) => void } | undefined;
  #onClosed: ((error: SshError) => void) | undefined;
  #error: SshError | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #resume: (() => void) | undefined;
  /** When some of a reply last came, or we last made the server wait. */
  #heardAt = performance.now();
  #flushIsDue = false;
  #pipeIsGone = false;
  /** We have asked the server to close, so the end of the stream is no failure. */
  #closing = false;

  constructor(machine: NetconfClientMachine, pipe: Pipe, timeout: number) {
    this.#machine = machine;
    this.#pipe = pipe;
    this.#timeout = timeout;
    this.hello = new Promise((resolve, reject) => (this.#greeting = { resolve, reject }));
    this.closed = new Promise((resolve) => (this.#onClosed = resolve));
    this.#flush();
    this.#watch();
    this.#read().catch((thrown: unknown) => this.end(this.#closing ? closedByUs() : streamFailure(thrown)));
    void pipe.gone.then(() => {
      this.#pipeIsGone = true;
      this.#resume?.();
    });
  }

  call(operation: XmlInput, signal: AbortSignal | undefined): Promise<Reply> {
    return new Promise((resolve, reject) => this.#start(operation, signal, { resolve, reject }));
  }

  stream(operation: XmlInput, signal: AbortSignal | undefined): Mailbox<Uint8Array> {
    const stream = new Mailbox<Uint8Array>((left) => {
      if (left) this.#settle(messageId);
      this.#resume?.();
    });
    const reject = (error: SshError) => (error.code === 'ABORTED' ? stream.abort(error) : stream.end(error));
    const messageId = this.#start(operation, signal, { stream, reject });
    return stream;
  }

  listen(): Mailbox<Notification> {
    const mailbox = new Mailbox<Notification>((left) => {
      if (left) this.#subscribers.delete(mailbox);
      this.#resume?.();
    });
    if (this.#error) mailbox.end(this.#error);
    else this.#subscribers.add(mailbox);
    return mailbox;
  }

  /** `farewell` is the last rpc. */
  async close(farewell: XmlInput): Promise<void> {
    if (!this.#closing) {
      const answered = this.call(farewell, undefined);
      this.#closing = true;
      const timer = setTimeout(() => this.end(closedByUs()), CLOSE_TIMEOUT);
      await answered.catch(() => undefined);
      clearTimeout(timer);
      this.end(closedByUs());
    }
    await this.closed;
  }

  end(error: SshError): void {
    if (this.#error) return;
    this.#error = error;
    this.#greeting?.reject(error);
    for (const messageId of [...this.#calls.keys()]) this.#settle(messageId)?.reject(error);
    for (const mailbox of this.#subscribers) mailbox.end(error.code === 'CLOSED' ? undefined : error);
    this.#watch();
    this.#resume?.();
    void this.#pipe.close().then(() => this.#onClosed?.(error));
  }

  #start(operation: XmlInput, signal: AbortSignal | undefined, call: Call): string {
    if (this.#error) throw this.#error;
    if (this.#closing) throw closedByUs();
    if (signal?.aborted) throw abortedBy(signal);
    const messageId = this.#machine.rpc(operation, { raw: call.stream !== undefined });
    call.sentAt = performance.now();
    this.#calls.set(messageId, call);
    if (signal) {
      const abort = () => this.#settle(messageId)?.reject(abortedBy(signal));
      signal.addEventListener('abort', abort);
      call.stopListening = () => signal.removeEventListener('abort', abort);
    }
    // Calls that are made together go out in one write.
    if (!this.#flushIsDue) void Promise.resolve().then(() => this.#flush());
    this.#flushIsDue = true;
    if (this.#timer === undefined) this.#watch();
    this.#resume?.();
    return messageId;
  }

  #settle(messageId: string): Call | undefined {
    const call = this.#calls.get(messageId);
    this.#calls.delete(messageId);
    this.#machine.forget(messageId);
    call?.stopListening?.();
    if (this.#calls.size === 0) this.#watch();
    this.#resume?.();
    return call;
  }

  /** A failed write needs no report: the reader comes to the same end, after the replies that did arrive. */
  #flush(): void {
    this.#flushIsDue = false;
    const output = this.#machine.takeOutput();
    if (this.#error) return;
    const isSmall = output.length > 1 && output.every(({ length }) => length < MiB / 16);
    for (const bytes of isSmall ? [concatBytes(output)] : output) this.#pipe.write(bytes).catch(() => undefined);
  }

  async #read(): Promise<void> {
    const machine = this.#machine;
    while (!this.#ended()) {
      const bytes = await this.#pipe.read();
      const { progress } = machine;
      if (bytes) machine.receive(bytes);
      else machine.end();
      for (let event = machine.nextEvent(); event && !this.#ended(); event = machine.nextEvent()) {
        if (event.type === 'closed') this.end(this.#closing ? closedByUs() : (event.error ?? closedByServer()));
        else if (event.type === 'hello') this.#greet(event);
        else this.#onEvent(event);
      }
      if (machine.progress !== progress) this.#heardAt = performance.now();
      while (this.#isBackedUp()) await this.#pause();
    }
  }

  #ended(): boolean {
    return this.#error !== undefined;
  }

  #greet(hello: Hello): void {
    this.#greeting?.resolve(hello);
    this.#greeting = undefined;
    this.#watch();
  }

  #onEvent(event: ClientEvent): void {
    switch (event.type) {
      case 'reply':
        return this.#settle(event.messageId)?.resolve?.(event.reply);
      case 'failure':
        return this.#settle(event.messageId)?.reject(event.error);
      case 'reply-data':
        if (!event.data) return this.#settle(event.messageId)?.stream?.end();
        return this.#calls.get(event.messageId)?.stream?.push(event.data, event.data.length + OVERHEAD);
      case 'bad-notification':
        return this.#subscribers.forEach((mailbox) => mailbox.end(event.error));
      case 'notification':
        for (const mailbox of this.#subscribers) {
          if (mailbox.load > MAX_NOTIFICATIONS) mailbox.end(tooManyNotifications());
          mailbox.push(event.notification, event.notification.xml.length + OVERHEAD);
        }
    }
  }

  #isBackedUp(): boolean {
    const isFull = (mailbox: Mailbox<unknown> | undefined) => mailbox?.ended === false && mailbox.load > BACKLOG;
    const [oldest] = this.#calls.values();
    // What is left of a stream that has gone is bounded, and only reading it shows how the session ended.
    if (this.#error || this.#pipeIsGone) return false;
    return oldest ? isFull(oldest.stream) : [...this.#subscribers].some(isFull);
  }

  /** The server is not to blame for the time that we make it wait. */
  async #pause(): Promise<void> {
    await new Promise<void>((resolve) => (this.#resume = resolve));
    this.#resume = undefined;
    this.#heardAt = performance.now();
    if (this.#timer === undefined) this.#watch();
  }

  /** One timer serves all calls. It is not moved for each reply, so it may go off early. */
  #watch(delay = this.#timeout): void {
    clearTimeout(this.#timer);
    const isIdle = this.#error !== undefined || (this.#calls.size === 0 && !this.#greeting);
    this.#timer = isIdle ? undefined : setTimeout(() => this.#onTimer(), Math.min(delay, MAX_DELAY));
  }

  #onTimer(): void {
    this.#timer = undefined;
    if (this.#greeting) return this.end(timedOut('<hello>', this.#timeout));
    const isPaused = this.#resume !== undefined;
    const waiting = [...this.#calls].slice(isPaused ? 1 : 0);
    for (const [messageId, { sentAt = 0 }] of waiting) {
      const left = Math.max(sentAt, this.#heardAt) + this.#timeout - performance.now();
      if (left > 0) return this.#watch(left);
      this.#settle(messageId)?.reject(isPaused ? stuckBehindRawReply() : timedOut('reply', this.#timeout));
    }
  }
}
