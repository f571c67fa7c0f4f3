/** A session channel from the server's side (RFC 4254 §6). */
import type { AgentStream } from '@hawser/agent';
import { sessionRequests, type ChannelOpenDecision, type ChannelRequestDecision } from '@hawser/connection';
import { ignore, printable, rejected, SshError } from '@hawser/wire';
import type { Outlet } from '../channels/channel-writer.ts';
import { STDERR, type ChannelOwner, type LiveChannel } from '../channels/live-channel.ts';
import { exitSignalName, isSignalName } from '../channels/signal-name.ts';
import { END_OF_WRITE, takesOpensshRequests } from '../openssh-extensions.ts';
import type { AdmittedClient } from './admitted-client.ts';
import { SessionListeners } from './session-listeners.ts';
import { SessionSetup } from './session-setup.ts';
import type { Session, X11Request } from './session.ts';

/** The handler that a request leads to, and its name for errors. */
interface Program<User> {
  readonly name: string;
  readonly run: (session: Session<User>) => unknown;
}

export class ServerSession<User> implements ChannelOwner {
  readonly #channel: LiveChannel;
  readonly #client: AdmittedClient<User>;
  readonly #setup: SessionSetup;
  readonly #listeners: SessionListeners;
  /** From the start of the program on. */
  #stdout: Outlet | undefined;
  #over: { error: SshError | undefined } | undefined;
  /** Made only if the handler asks for its signal. */
  #controller: AbortController | undefined;

  constructor(decision: ChannelOpenDecision, client: AdmittedClient<User>) {
    this.#client = client;
    this.#setup = new SessionSetup(client.service.options, client.admission.restrictions);
    this.#listeners = new SessionListeners(client.service.report);
    this.#channel = client.connection.channels.accept(decision, this);
    this.#channel.stderr.discard();
    client.sessions++;
  }

  onRequest({ name, details, accept, refuse }: ChannelRequestDecision): void {
    const answer = (granted: boolean) => (granted ? accept() : refuse());
    // As in sshd, a client whose command is forced cannot interrupt it.
    if ((name === 'break' || name === 'signal') && this.#client.admission.restrictions.command !== undefined)
      return refuse();
    if (name === 'break') return this.#client.connection.driver.answer(this.#listeners.takeBreak(details).then(answer));
    // §6.5: only one program can start on a channel.
    const program = this.#stdout ? undefined : this.#programFor(name, details);
    answer(program !== undefined || this.#take(name, details));
    if (program) void this.#run(program);
  }

  onClosed(error: SshError | undefined): void {
    this.#over = { error };
    this.#client.sessions--;
    this.#abortIfOver();
  }

  #take(name: string, details: Uint8Array): boolean {
    if (name === 'window-change') return this.#listeners.takeSize(this.#setup.resize(details));
    if (!this.#stdout) return this.#setup.take(name, details);
    if (name === 'signal') return this.#listeners.takeSignal(details);
    if (name === END_OF_WRITE) this.#stdout.stop();
    return name === END_OF_WRITE;
  }

  #programFor(request: string, details: Uint8Array): Program<User> | undefined {
    const { exec, shell, subsystems = {} } = this.#client.service.options;
    let asked: string | undefined;
    if (request === 'exec') asked = sessionRequests.exec.tryDecode(details)?.command;
    else if (request === 'subsystem') asked = sessionRequests.subsystem.tryDecode(details)?.name;
    const isShell = request === 'shell' && details.length === 0;
    if (asked === undefined ? !isShell : asked.includes('\0')) return undefined;

    const forced = this.#client.admission.restrictions.command;
    const command = forced ?? (request === 'exec' ? asked : undefined);
    if (command !== undefined) {
      const originalCommand = forced === undefined ? undefined : asked;
      return exec && { name: 'exec', run: (session) => exec(Object.assign(session, { command, originalCommand })) };
    }
    if (asked === undefined) return shell && { name: 'shell', run: shell };
    const run = Object.hasOwn(subsystems, asked) ? subsystems[asked] : undefined;
    return run && { name: `${printable(asked)} subsystem`, run };
  }

  async #run({ name, run }: Program<User>): Promise<void> {
    const channel = this.#channel;
    let exit: [request: string, details: Uint8Array];
    try {
      exit = exitRequest(await run(this.#session()));
    } catch (cause) {
      const wasInterrupted = this.#cameFromClosing(cause);
      if (!wasInterrupted) {
        this.#client.service.report(`The ${name} handler failed.`, cause);
        // What was thrown is the application's own business, and may hold a secret.
        void channel
          .outlet(STDERR, ignore)
          .write(`The command failed on the server.${this.#setup.pty ? '\r\n' : '\n'}`);
      }
      exit = exitRequest(wasInterrupted ? { signal: 'PIPE' } : 1);
    }
    this.#listeners.clear();
    channel.data.discard();
    // A request overtakes queued data, and some clients stop reading when they see the status.
    await channel.flushed().catch(ignore);
    channel.notify(...exit);
    channel.sendEof();
    channel.close();
  }

  /** A handler that is interrupted by its client's going has not failed. */
  #cameFromClosing(thrown: unknown): boolean {
    const hasGone = this.#over !== undefined || this.#stdout?.stopped === true;
    return hasGone && (thrown instanceof SshError || (thrown as Error | null)?.name === 'AbortError');
  }

  #session(): Session<User> {
    const channel = this.#channel;
    const client = this.#client;
    const { username, user } = client.admission;
    const { env, pty, agentOffered, x11 } = this.#setup;
    let open = 2;
    const endOne = () => {
      if (--open === 0) channel.sendEof();
    };
    const signal = () => {
      this.#controller ??= new AbortController();
      this.#abortIfOver();
      return this.#controller.signal;
    };
    return {
      username,
      user,
      connection: client.connection.served,
      remote: client.connection.link.remote,
      get local() {
        return client.connection.link.local;
      },
      env: Object.fromEntries(env),
      pty,
      agent: agentOffered ? { open: () => this.#openAgent() } : undefined,
      x11: x11 && this.#display(x11),
      stdin: channel.data,
      stdout: (this.#stdout = channel.outlet(undefined, endOne)),
      stderr: channel.outlet(STDERR, endOne),
      ...this.#listeners.setters(),
      setFlowControl: (clientCanDo) => channel.notify('xon-xoff', sessionRequests['xon-xoff'].encode({ clientCanDo })),
      stopInput() {
        channel.data.discard();
        if (takesOpensshRequests(client.connection.served.identification))
          channel.notify(END_OF_WRITE, sessionRequests[END_OF_WRITE].encode({}));
      },
      get signal() {
        return signal();
      },
    };
  }

  #openAgent(): Promise<AgentStream> {
    if (!this.#over) return this.#client.openAgent();
    return rejected(
      this.#over.error ?? new SshError('CHANNEL_REFUSED', 'The session that offered the agent has ended.'),
    );
  }

  /** §6.3.1 */
  #display(offer: Omit<X11Request, 'open'>): X11Request {
    let used = false;
    return {
      ...offer,
      open: (origin) => {
        if (this.#over || (used && offer.singleConnection))
          return rejected(new SshError('CHANNEL_REFUSED', 'This session takes no more X11 connections.'));
        used = true;
        return this.#client.openX11(origin);
      },
    };
  }

  #abortIfOver(): void {
    if (this.#over) this.#controller?.abort(this.#over.error);
  }
}

/** §6.10 */
function exitRequest(result: unknown = 0): [request: string, details: Uint8Array] {
  if (typeof result === 'number' && result >>> 0 === result) {
    return ['exit-status', sessionRequests['exit-status'].encode({ status: result })];
  }
  const { signal, coreDumped, message } = Object(result) as Record<string, unknown>;
  if (!isSignalName(signal)) {
    throw new TypeError('A session handler must return nothing, a whole number that is not negative, or { signal }.');
  }
  const detail = {
    coreDumped: coreDumped === true,
    message: typeof message === 'string' ? message.slice(0, 4096).replace(/\r?\n/g, '\r\n') : '',
  };
  const fields = { signal: exitSignalName(signal), ...detail, language: '' };
  return ['exit-signal', sessionRequests['exit-signal'].encode(fields)];
}
