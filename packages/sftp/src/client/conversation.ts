/** The client machine's driver: requests become promises, and failures become errors that name the path. */
import type { Command } from '@hawser/ssh';
import { Deferred, ignore, onAbort, printable, rejected, SshError, throwIfAborted } from '@hawser/wire';
import { SftpClientMachine, type SftpClientEvent } from '../core/client-machine.ts';
import { OPERATIONS, type Operation, type OperationName, type ReplyOf, type RequestOf } from '../core/messages.ts';
import { failureOf, type Subject } from './failures.ts';

export interface CallOptions {
  /** Rejects the call with ABORTED. The server may have acted on it all the same. */
  readonly signal?: AbortSignal | undefined;
}

interface Call {
  readonly operation: OperationName;
  readonly subject: Subject & CallOptions;
  readonly done: Deferred<unknown>;
  readonly stopListening: () => void;
}

/** Milliseconds to wait for what a server that has gone has to say, and for one that we leave to finish. */
const PARTING = 2000;

export class Conversation {
  readonly #machine = new SftpClientMachine({ keepsInput: true });
  readonly #command: Command;
  readonly #ready = new Deferred();
  readonly #closed = new Deferred<SshError>();
  readonly #calls = new Map<number, Call>();
  readonly #overListeners = new Set<(error: SshError) => void>();
  readonly #reading: Promise<void>;
  #extensions: ReadonlyMap<string, readonly string[]> = new Map();
  #over: SshError | undefined;
  #sent: Promise<void> = Promise.resolve();

  constructor(command: Command) {
    this.#command = command;
    this.#flush();
    this.#reading = this.#read();
  }

  get ready(): Promise<void> {
    return this.#ready.promise;
  }

  get closed(): Promise<SshError> {
    return this.#closed.promise;
  }

  get extensions(): readonly string[] {
    return [...this.#extensions.keys()];
  }

  /** Resolves when the data of every request so far may be reused, or the session is over. */
  get sent(): Promise<void> {
    return this.#sent;
  }

  /** Returns the function that stops listening. Unlike a wait on `closed`, that leaves nothing behind. */
  onOver(listener: (error: SshError) => void): () => void {
    if (this.#over) listener(this.#over);
    this.#overListeners.add(listener);
    return () => this.#overListeners.delete(listener);
  }

  offers(operation: OperationName): boolean {
    const { request, version } = OPERATIONS[operation] as Operation;
    return version === undefined || this.#extensions.get(request.fields.name)?.includes(version) === true;
  }

  /** It never throws, and a rejection that nobody awaits is not an unhandled one. */
  call<N extends OperationName>(
    operation: N,
    fields: RequestOf<N>,
    subject: Subject & CallOptions,
  ): Promise<ReplyOf<N>> {
    const { signal } = subject;
    let id;
    try {
      throwIfAborted(signal);
      checkPaths(subject);
      if (this.#over) throw this.#over;
      if (!this.offers(operation)) {
        const lacking = `It lacks the extension ${OPERATIONS[operation].request.fields.name}`;
        throw failureOf(operation, subject, 'OP_UNSUPPORTED', '', lacking);
      }
      id = this.#machine.request(operation, fields);
    } catch (error) {
      return rejected(SshError.from(error, 'INVALID_ARGUMENT', 'An argument of the SFTP call has the wrong type.'));
    }
    const done = new Deferred<unknown>();
    this.#calls.set(id, { operation, subject, done, stopListening: onAbort(signal, (error) => done.reject(error)) });
    this.#flush();
    return done.promise as Promise<ReplyOf<N>>;
  }

  async close(reason = new SshError('CLOSED', 'The SFTP session has been closed.')): Promise<void> {
    if (!this.#over) {
      const isIdle = this.#calls.size === 0;
      this.#settle(reason);
      // Servers finish at EOF, and some log anything else as a fault.
      if (isIdle) await briefly(this.#command.stdin.end().then(() => this.#reading));
    }
    this.#command.close();
  }

  #flush(): void {
    // A small write may be copied, and so resolve before a large one that is ahead of it.
    const writes = this.#machine.takeOutput().map((piece) => this.#command.stdin.write(piece));
    this.#sent = Promise.all([this.#sent, ...writes]).then(ignore, ignore);
  }

  #take(id: number): Call | undefined {
    const call = this.#calls.get(id);
    this.#calls.delete(id);
    call?.stopListening();
    return call;
  }

  async #read(): Promise<void> {
    for (;;) {
      let chunk;
      try {
        chunk = await this.#command.stdout.read();
      } catch (error) {
        this.#settle(SshError.from(error, 'CONNECTION_LOST', 'The stream under the SFTP session failed.'));
        return;
      }
      if (chunk) this.#machine.receive(chunk);
      else this.#machine.end();
      for (let event = this.#machine.nextEvent(); event; event = this.#machine.nextEvent()) {
        if (event.type !== 'closed') {
          this.#handle(event);
          continue;
        }
        if (!this.#over) this.#settle(chunk && event.error ? event.error : await this.#whyItEnded());
        this.#command.close();
        return;
      }
    }
  }

  #handle(event: Exclude<SftpClientEvent, { type: 'closed' }>): void {
    if (event.type === 'ready') {
      this.#extensions = event.extensions;
      return this.#ready.resolve();
    }
    const call = this.#take(event.id);
    if (!call) return;
    if (event.type === 'failure') {
      return call.done.reject(failureOf(call.operation, call.subject, event.status, event.message));
    }
    if (call.subject.signal?.aborted && (event.operation === 'open' || event.operation === 'opendir')) {
      void this.call('close', event.reply, { path: call.subject.path });
    }
    call.done.resolve(event.reply);
  }

  /** Such as a missing sftp-server, which the shell complains of. */
  async #whyItEnded(): Promise<SshError> {
    const { stderr, exit } = this.#command;
    const [complaint, status] = await Promise.all([briefly(stderr.text()), briefly(exit)]);
    const how = status?.exitSignal ? ` on signal ${printable(status.exitSignal)}` : '';
    const code = status?.exitCode ? ` with exit code ${status.exitCode}` : '';
    const said = complaint?.trim() ? ` It said: ${printable(complaint.trim())}` : '';
    return new SshError('CHANNEL_CLOSED', `The server ended the SFTP session${how}${code}.${said}`);
  }

  #settle(error: SshError): void {
    const over = (this.#over ??= error);
    this.#ready.reject(over);
    for (const id of this.#calls.keys()) this.#take(id)?.done.reject(over);
    for (const listener of this.#overListeners) listener(over);
    this.#closed.resolve(over);
  }
}

export function checkPaths(subject: Subject): void {
  for (const path of 'to' in subject ? [subject.path, subject.to] : [subject.path]) {
    if (typeof path === 'string' && !path.includes('\0')) continue;
    throw new SshError('INVALID_ARGUMENT', 'A remote path must be a string without a NUL character.');
  }
}

/** Undefined if it rejects, or takes too long. */
async function briefly<T>(promise: Promise<T>): Promise<T | undefined> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const late = new Promise<undefined>((resolve) => (timer = setTimeout(() => resolve(undefined), PARTING)));
  return Promise.race([promise.catch(ignore), late]).finally(() => clearTimeout(timer));
}
