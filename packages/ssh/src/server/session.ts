/** A session channel from the server's side (RFC 4254 §6). */
import type { Agent } from '@hawser/agent';
import { sessionRequests, type ChannelRequestDecision } from '@hawser/connection';
import { printable, SshError } from '@hawser/wire';
import { AGENT_REQUEST } from '../channels/agent-channel.ts';
import { STDERR, type ChannelOwner, type LiveChannel } from '../channels/live-channel.ts';
import { ignore } from '../deferred.ts';
import type { Address } from '../driver/link.ts';
import type { Admission } from './gatekeeper.ts';
import type { Session } from './options.ts';
import type { Service } from './service.ts';

/** The handler that a request leads to, and its name for errors. */
interface Program<User> {
  readonly name: string;
  readonly run: (session: Session<User>) => unknown;
}

interface Client<User> {
  readonly admission: Admission<User>;
  readonly remote: Address | undefined;
  /** Of use only once the client has offered it. */
  readonly agent: Agent;
}

export class ServerSession<User> implements ChannelOwner {
  readonly #channel: LiveChannel;
  readonly #service: Service<User>;
  readonly #client: Client<User>;
  #agentOffered = false;
  #started = false;
  #over: { error: SshError | undefined } | undefined;
  /** Made only if the handler asks for its signal. */
  #controller: AbortController | undefined;

  constructor(open: (owner: ChannelOwner) => LiveChannel, service: Service<User>, client: Client<User>) {
    this.#service = service;
    this.#client = client;
    this.#channel = open(this);
    this.#channel.stderr.discard();
  }

  /** §6.5: only one program can start on a channel. */
  onRequest({ name, details, accept, refuse }: ChannelRequestDecision): void {
    if (name === AGENT_REQUEST && !this.#started) {
      const forbidden = this.#client.admission.restrictions.agentForwarding === false;
      this.#agentOffered = this.#service.options.agentForwarding === true && !forbidden;
      return this.#agentOffered ? accept() : refuse();
    }
    const program = this.#started ? undefined : this.#programFor(name, details);
    if (!program) return refuse();
    this.#started = true;
    accept();
    void this.#run(program);
  }

  onClosed(error: SshError | undefined): void {
    this.#over = { error };
    this.#abortIfOver();
  }

  #programFor(request: string, details: Uint8Array): Program<User> | undefined {
    const { exec, shell, subsystems = {} } = this.#service.options;
    let asked: string | undefined;
    if (request === 'exec') asked = sessionRequests.exec.tryDecode(details)?.command;
    else if (request === 'subsystem') asked = sessionRequests.subsystem.tryDecode(details)?.name;
    if (asked === undefined ? request !== 'shell' : asked.includes('\0')) return undefined;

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
      if (!this.#cameFromClosing(cause)) this.#service.report(`The ${name} handler failed.`, cause);
      // What was thrown is the application's own business, and may hold a secret.
      void channel.outlet(STDERR, ignore).write('The command failed on the server.\n');
      exit = exitRequest(1);
    }
    channel.data.discard();
    // A request overtakes queued data, and some clients stop reading when they see the status.
    await channel.flushed().catch(ignore);
    channel.notify(...exit);
    channel.sendEof();
    channel.close();
  }

  /** A handler that is interrupted by its client's going has not failed. */
  #cameFromClosing(thrown: unknown): boolean {
    return this.#over !== undefined && (thrown instanceof SshError || (thrown as Error | null)?.name === 'AbortError');
  }

  #session(): Session<User> {
    const channel = this.#channel;
    const { username, user } = this.#client.admission;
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
      remote: this.#client.remote,
      agent: this.#agentOffered ? this.#client.agent : undefined,
      stdin: channel.data,
      stdout: channel.outlet(undefined, endOne),
      stderr: channel.outlet(STDERR, endOne),
      get signal() {
        return signal();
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
  const { signal } = Object(result) as { signal?: unknown };
  if (typeof signal !== 'string') {
    throw new TypeError('A session handler must return nothing, a whole number that is not negative, or { signal }.');
  }
  const fields = { signal: signal.replace(/^SIG/, ''), coreDumped: false, message: '', language: '' };
  return ['exit-signal', sessionRequests['exit-signal'].encode(fields)];
}
