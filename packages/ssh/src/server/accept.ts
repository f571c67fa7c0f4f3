import type { AgentStream } from '@hawser/agent';
import type { ChannelOpenDecision } from '@hawser/connection';
import type { Negotiated } from '@hawser/transport';
import { OpenFailureReason, type SshError } from '@hawser/wire';
import { AGENT_CHANNEL, agentChannelOwner, agentStreamOf } from '../channels/agent-channel.ts';
import { ChannelTable } from '../channels/channel-table.ts';
import type { ChannelOwner } from '../channels/live-channel.ts';
import { deferred } from '../deferred.ts';
import { Driver } from '../driver/driver.ts';
import type { Address, Link } from '../driver/link.ts';
import type { ServerMachine, ServerMachineEvent } from '../machines/server-machine.ts';
import type { ByteStream, Platform } from '../platform.ts';
import { signWith } from '../signers.ts';
import type { Identity } from './auth-options.ts';
import { Gatekeeper } from './gatekeeper.ts';
import type { ServerConnection, ServerOptions } from './options.ts';
import { createService, type Service } from './service.ts';
import { ServerSession } from './session.ts';

export async function acceptOn<User>(
  platform: Platform,
  stream: ByteStream,
  options: ServerOptions<User>,
): Promise<ServerConnection<User>> {
  const link = platform.adopt(stream);
  try {
    return new ServedConnection(link, await createService(options));
  } catch (error) {
    link.destroy();
    throw error;
  }
}

/** Answers a server machine's decisions from the application's handlers. */
export class ServedConnection<User> implements ServerConnection<User> {
  readonly #link: Link;
  readonly #machine: ServerMachine;
  readonly #service: Service<User>;
  readonly #driver: Driver<ServerMachineEvent>;
  readonly #gatekeeper: Gatekeeper<User>;
  readonly #channels = new ChannelTable();
  readonly #loggedIn = deferred<Identity<User>>();
  algorithms: Negotiated | undefined;

  constructor(link: Link, service: Service<User>) {
    this.#link = link;
    this.#service = service;
    this.#gatekeeper = new Gatekeeper(service.options.auth, {
      report: service.report,
      wake: () => this.#driver.wake(),
      remote: () => link.remote,
    });
    this.#machine = service.newMachine();
    this.#driver = new Driver<ServerMachineEvent>(this.#machine, link, (event) => this.#onEvent(event));
  }

  get remote(): Address | undefined {
    return this.#link.remote;
  }

  get loggedIn(): Promise<Identity<User>> {
    return this.#loggedIn.promise;
  }

  get closed(): Promise<SshError> {
    return this.#driver.closed;
  }

  /** Why it ended, once it has. */
  get error(): SshError | undefined {
    return this.#channels.error;
  }

  close(): Promise<void> {
    return this.#driver.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  disconnect(error: SshError): void {
    this.#driver.disconnect(error);
  }

  #onEvent(event: ServerMachineEvent): void {
    switch (event.type) {
      case 'new-keys':
        this.algorithms ??= event.negotiated;
        return;
      case 'sign':
        return this.#driver.answer(signWith(this.#service.hostKeys, event, this.#service.options.crypto));
      case 'key-query':
        return this.#driver.answer(this.#gatekeeper.query(event));
      case 'login':
        return this.#driver.answer(this.#gatekeeper.judge(event));
      case 'challenge-abandoned':
        return this.#gatekeeper.abandon();
      case 'logged-in': {
        const { admission } = this.#gatekeeper;
        if (admission) this.#loggedIn.resolve({ username: admission.username, user: admission.user });
        return;
      }
      case 'channel-open':
        return this.#onChannelOpen(event);
      case 'closed':
        this.#gatekeeper.abandon(event.error);
        this.#loggedIn.reject(event.error);
    }
    this.#channels.handle(event);
  }

  #onChannelOpen({ channelType, accept, refuse }: ChannelOpenDecision): void {
    const { admission } = this.#gatekeeper;
    const { exec, shell, subsystems } = this.#service.options;
    if (channelType !== 'session') return refuse(OpenFailureReason.UNKNOWN_CHANNEL_TYPE, 'only sessions are served');
    if (!admission || !(exec ?? shell ?? subsystems)) return refuse(undefined, 'no sessions are served');
    const open = (owner: ChannelOwner) => this.#channels.add(accept(), this.#driver, owner);
    new ServerSession(open, this.#service, {
      admission,
      remote: this.remote,
      agent: { open: () => this.#openAgent() },
    });
  }

  async #openAgent(): Promise<AgentStream> {
    if (this.error) throw this.error;
    const channel = this.#channels.add(this.#machine.openChannel(AGENT_CHANNEL), this.#driver, agentChannelOwner);
    this.#driver.wake();
    await channel.opened;
    return agentStreamOf(channel);
  }
}
