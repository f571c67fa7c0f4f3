/** A session channel from the client's side (RFC 4254 §6). */
import { sessionRequests, type ChannelRequestDecision } from '@hawser/connection';
import { printable, SshError } from '@hawser/wire';
import { onAbort, throwIfAborted } from '../abort.ts';
import type { ChannelReader, StderrReader } from '../channels/channel-reader.ts';
import type { ChannelWriter, Outlet } from '../channels/channel-writer.ts';
import type { ChannelOwner, LiveChannel } from '../channels/live-channel.ts';
import { deferred } from '../deferred.ts';

export interface CommandOptions {
  /** Closes the channel, at any time in its life. What waits on it rejects with ABORTED. */
  readonly signal?: AbortSignal;
}

export interface Exit {
  /** Null if the command was killed, or if the server sent no status. */
  readonly exitCode: number | null;
  /** The signal that killed it, without "SIG": 'TERM', 'KILL' and so on. */
  readonly exitSignal: string | null;
}

/** Something that runs on the server. It stalls once it has written a window's worth that `stdout` has not read. */
export interface Command extends AsyncDisposable {
  readonly stdin: ChannelWriter;
  readonly stdout: ChannelReader;
  readonly stderr: StderrReader;
  /** Resolves when the server has closed the channel, and rejects if the link or our side ends it first. */
  readonly exit: Promise<Exit>;
  /** Gives the command up and closes its channel. Whether that stops it is up to the server. */
  close(): void;
}

export interface StartRequest {
  readonly name: string;
  readonly details: Uint8Array;
  /** Completes "The server refused to …". */
  readonly what: string;
}

export type OpenSession = (owner: ChannelOwner) => LiveChannel;

export class RemoteCommand implements Command {
  readonly stdin: Outlet;
  readonly stdout: ChannelReader;
  readonly stderr: StderrReader;
  readonly exit: Promise<Exit>;
  readonly #channel: LiveChannel;
  readonly #exit = deferred<Exit>();
  readonly #stopListening: () => void;
  #status: Exit = { exitCode: null, exitSignal: null };

  constructor(openSession: OpenSession, signal: AbortSignal | undefined) {
    throwIfAborted(signal);
    const channel = openSession({
      onRequest: (request) => this.#onRequest(request),
      onClosed: (error) => this.#onClosed(error),
    });
    this.#channel = channel;
    this.stdin = channel.outlet(undefined, () => channel.sendEof());
    this.stdout = channel.data;
    this.stderr = channel.stderr;
    this.exit = this.#exit.promise;
    this.#stopListening = onAbort(signal, (error) => channel.abort(error));
  }

  get takesInput(): boolean {
    return this.#channel.writable;
  }

  async start({ name, details, what }: StartRequest): Promise<this> {
    await this.#channel.opened;
    if (await this.#channel.request(name, details).catch((error: unknown) => this.#ranWithoutReply(error))) return this;
    const error = new SshError('REQUEST_REFUSED', `The server refused to ${what}.`);
    this.#channel.abort(error);
    throw error;
  }

  close(): void {
    this.#channel.abort(new SshError('CHANNEL_CLOSED', 'The command was closed before it had finished.'));
  }

  [Symbol.asyncDispose](): Promise<void> {
    this.close();
    return Promise.resolve();
  }

  /** Some servers close the channel of a short command before they get round to saying that it started. */
  #ranWithoutReply(error: unknown): true {
    const { exitCode, exitSignal } = this.#status;
    if (error instanceof SshError && error.code === 'CHANNEL_CLOSED' && (exitCode ?? exitSignal) !== null) return true;
    throw error;
  }

  /** §6.10. The status may come before the data, after EOF or never, so it is only noted. */
  #onRequest({ name, details, accept, refuse }: ChannelRequestDecision): void {
    const exitCode = name === 'exit-status' ? sessionRequests[name].tryDecode(details)?.status : undefined;
    const signal = name === 'exit-signal' ? sessionRequests[name].tryDecode(details)?.signal : undefined;
    if (signal !== undefined) this.#status = { exitCode: null, exitSignal: printable(signal) };
    else if (exitCode === undefined) return refuse();
    else if (this.#status.exitSignal === null) this.#status = { exitCode, exitSignal: null };
    accept();
  }

  #onClosed(error: SshError | undefined): void {
    this.#stopListening();
    if (error) return this.#exit.reject(error);
    // A server need not send EOF before CLOSE (§5.3).
    this.#channel.data.end();
    this.#channel.stderr.end();
    this.#exit.resolve(this.#status);
  }
}
