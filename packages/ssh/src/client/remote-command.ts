/** A session channel from the client's side (RFC 4254 §6). */
import { sessionRequests, type ChannelRequestDecision } from '@hawser/connection';
import { Deferred, ignore, numberOption, onAbort, printable, SshError, throwIfAborted } from '@hawser/wire';
import type { ChannelReader, StderrReader } from '../channels/channel-reader.ts';
import type { Outlet } from '../channels/channel-writer.ts';
import type { LiveChannel } from '../channels/live-channel.ts';
import { MAX_TIMER } from '../driver/driver.ts';
import { END_OF_WRITE } from '../openssh-extensions.ts';
import type { TerminalSize } from '../terminal.ts';
import type { Command, CommandOptions, Exit } from './command.ts';
import { checkSize, envRequests, ptyRequest, signalDetails, type SessionRequest } from './session-requests.ts';
import { X11Grant } from './x11.ts';

export interface SessionOwner {
  readonly onRequest: (request: ChannelRequestDecision) => void;
  readonly onClosed: (error: SshError | undefined) => void;
}

/** What a command needs of its client. */
export interface SessionHost {
  openSession(owner: SessionOwner): LiveChannel;
  readonly x11Grants: Set<X11Grant>;
  readonly takesOpensshRequests: boolean;
}

type Preparation = readonly [option: 'pty' | 'env' | 'x11', request: SessionRequest];

export class RemoteCommand implements Command {
  readonly stdin: Outlet;
  readonly stdout: ChannelReader;
  readonly stderr: StderrReader;
  readonly exit: Promise<Exit>;
  killed: Command['killed'];
  readonly #host: SessionHost;
  readonly #options: CommandOptions;
  readonly #preparations: Preparation[];
  readonly #x11: X11Grant | undefined;
  readonly #channel: LiveChannel;
  readonly #exit = new Deferred<Exit>();
  readonly #stopListening: () => void;
  #size: TerminalSize | undefined;
  #status: Exit = { exitCode: null, exitSignal: null };

  constructor(host: SessionHost, options: CommandOptions) {
    const { signal, pty, env = {}, x11 } = options;
    throwIfAborted(signal);
    numberOption('startTimeout', options.startTimeout, Infinity);
    for (const name of ['onRefused', 'onFlowControl'] as const) {
      if (options[name] !== undefined && typeof options[name] !== 'function')
        throw new SshError('INVALID_ARGUMENT', `The option ${name} must be a function.`);
    }
    this.#host = host;
    this.#options = options;
    this.#preparations = envRequests(env).map((request) => ['env', request]);
    if (pty) {
      const request = ptyRequest(pty);
      this.#size = request.size;
      this.#preparations.unshift(['pty', request]);
    }
    if (x11) {
      this.#x11 = new X11Grant(x11);
      this.#preparations.unshift(['x11', { name: 'x11-req', details: this.#x11.request, what: 'forward X11' }]);
    }

    const channel = host.openSession({
      onRequest: (request) => this.#onRequest(request),
      onClosed: (error) => this.#onClosed(error),
    });
    if (this.#x11) host.x11Grants.add(this.#x11);
    this.#channel = channel;
    this.stdin = channel.outlet(undefined, () => channel.sendEof());
    this.stdout = channel.data;
    this.stderr = channel.stderr;
    this.exit = this.#exit.promise;
    this.#stopListening = onAbort(signal, (error) => channel.abort(error));
  }

  get takesInput(): boolean {
    return this.#channel.writable && !this.stdin.stopped;
  }

  /** `onRequested` is called as soon as the request has been queued, a round trip before the answer. */
  start(request: SessionRequest, onRequested?: () => void): Promise<this> {
    const { startTimeout = Infinity } = this.#options;
    if (startTimeout > MAX_TIMER) return this.#start(request, onRequested);
    const timer = setTimeout(() => {
      const message = `The server did not answer the request to ${request.what} within ${startTimeout / 1000} s.`;
      this.#channel.abort(new SshError('TIMEOUT', message));
    }, startTimeout);
    return this.#start(request, onRequested).finally(() => clearTimeout(timer));
  }

  async #start({ name, details, what }: SessionRequest, onRequested: (() => void) | undefined): Promise<this> {
    const channel = this.#channel;
    await channel.opened;
    const prepared = Promise.all(this.#preparations.map((preparation) => this.#prepare(preparation)));
    if (this.#options.onRefused) prepared.catch(ignore);
    else if (this.#preparations.length > 0) await prepared;
    const granted = channel.request(name, details);
    onRequested?.();
    if (await granted.catch((error: unknown) => this.#ranWithoutReply(error))) return this;
    return this.#fail(refused(what));
  }

  resize(size: Partial<TerminalSize>): void {
    this.#size = checkSize(size, this.#size);
    this.#channel.notify('window-change', sessionRequests['window-change'].encode(this.#size));
  }

  kill(signal = 'TERM'): void {
    this.#channel.notify('signal', signalDetails(signal));
  }

  async sendBreak(length?: number): Promise<boolean> {
    const milliseconds = numberOption('milliseconds', length, 0, 0, 2 ** 32 - 1);
    return this.#channel.request('break', sessionRequests.break.encode({ milliseconds }));
  }

  stopOutput(): boolean {
    this.stdout.discard();
    const { takesOpensshRequests } = this.#host;
    if (takesOpensshRequests) this.#channel.notify(END_OF_WRITE, sessionRequests[END_OF_WRITE].encode({}));
    return takesOpensshRequests;
  }

  close(): void {
    this.#channel.abort(new SshError('CHANNEL_CLOSED', 'The command was closed before it had finished.'));
  }

  [Symbol.asyncDispose](): Promise<void> {
    this.close();
    return Promise.resolve();
  }

  async #prepare([option, { name, details, what }]: Preparation): Promise<void> {
    if (await this.#channel.request(name, details)) return;
    if (option === 'x11') this.#revokeX11();
    const { onRefused } = this.#options;
    if (!onRefused) return this.#fail(refused(what));
    await this.#tell('onRefused', () => onRefused(option, refused(what)));
  }

  async #tell(name: string, call: () => unknown): Promise<void> {
    try {
      await call();
    } catch (cause) {
      this.#channel.abort(new SshError('HANDLER_FAILED', `${name} threw.`, { cause }));
    }
  }

  #fail(error: SshError): never {
    this.#channel.abort(error);
    throw error;
  }

  /** Some servers close the channel of a short command before they get round to saying that it started. */
  #ranWithoutReply(error: unknown): true {
    const { exitCode, exitSignal } = this.#status;
    if (error instanceof SshError && error.code === 'CHANNEL_CLOSED' && (exitCode ?? exitSignal) !== null) return true;
    throw error;
  }

  #onRequest({ name, details, accept, refuse }: ChannelRequestDecision): void {
    if (this.#take(name, details)) accept();
    else refuse();
  }

  /** §6.10: the status may come before the data, after EOF or never, so it is only noted. */
  #take(name: string, details: Uint8Array): boolean {
    switch (name) {
      case 'exit-status': {
        const fields = sessionRequests[name].tryDecode(details);
        if (fields && !this.killed) this.#status = { exitCode: fields.status, exitSignal: null };
        return fields !== undefined;
      }
      case 'exit-signal': {
        const fields = sessionRequests[name].tryDecode(details);
        if (!fields) return false;
        this.#status = { exitCode: null, exitSignal: printable(fields.signal) };
        this.killed = { coreDumped: fields.coreDumped, message: printable(fields.message, { multiline: true }) };
        return true;
      }
      case 'xon-xoff': {
        const fields = sessionRequests[name].tryDecode(details);
        if (fields) void this.#tell('onFlowControl', () => this.#options.onFlowControl?.(fields.clientCanDo));
        return fields !== undefined;
      }
      case END_OF_WRITE:
        this.stdin.stop();
        return true;
      default:
        return false;
    }
  }

  #revokeX11(): void {
    if (this.#x11) this.#host.x11Grants.delete(this.#x11);
  }

  #onClosed(error: SshError | undefined): void {
    this.#stopListening();
    this.#revokeX11();
    if (error) return this.#exit.reject(error);
    // A server need not send EOF before CLOSE (§5.3).
    this.#channel.data.end();
    this.#channel.stderr.end();
    this.#exit.resolve(this.#status);
  }
}

function refused(what: string): SshError {
  return new SshError('REQUEST_REFUSED', `The server refused to ${what}.`);
}
