import type { ChannelOpenDecision } from '@hawser/connection';
import type { Negotiated } from '@hawser/transport';
import { OpenFailureReason, type SshError } from '@hawser/wire';
import { ChannelTable } from '../channels/channel-table.ts';
import { deferred } from '../deferred.ts';
import { Driver } from '../driver/driver.ts';
import type { Address, Link } from '../driver/link.ts';
import type { ServerMachineEvent } from '../machines/server-machine.ts';
import type { ByteStream, Platform } from '../platform.ts';
import { signWith } from '../signers.ts';
import { Gatekeeper } from './gatekeeper.ts';
import type { Identity, ServerConnection, ServerOptions } from './options.ts';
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
  readonly #service: Service<User>;
  readonly #driver: Driver<ServerMachineEvent>;
  readonly #gatekeeper: Gatekeeper<User>;
  readonly #channels = new ChannelTable();
  readonly #loggedIn = deferred<Identity<User>>();
  algorithms: Negotiated | undefined;

  constructor(link: Link, service: Service<User>) {
    this.#link = link;
    this.#service = service;
    this.#gatekeeper = new Gatekeeper(service.options.auth, service.report);
    this.#driver = new Driver<ServerMachineEvent>(service.newMachine(), link, (event) => this.#onEvent(event));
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
        return this.#driver.answer(this.#gatekeeper.query(event, this.remote));
      case 'login':
        return this.#driver.answer(this.#gatekeeper.judge(event, this.remote));
      case 'logged-in': {
        const { admission } = this.#gatekeeper;
        if (admission) this.#loggedIn.resolve({ username: admission.username, user: admission.user });
        return;
      }
      case 'channel-open':
        return this.#onChannelOpen(event);
      case 'closed':
        this.#loggedIn.reject(event.error);
    }
    this.#channels.handle(event);
  }

  #onChannelOpen({ channelType, accept, refuse }: ChannelOpenDecision): void {
    const { admission } = this.#gatekeeper;
    const { exec, shell, subsystems } = this.#service.options;
    if (channelType !== 'session') return refuse(OpenFailureReason.UNKNOWN_CHANNEL_TYPE, 'only sessions are served');
    if (!admission || !(exec ?? shell ?? subsystems)) return refuse(undefined, 'no sessions are served');
    new ServerSession(
      (owner) => this.#channels.add(accept(), this.#driver, owner),
      this.#service,
      admission,
      this.remote,
    );
  }
}
