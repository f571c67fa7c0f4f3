import type { Negotiated } from '@hawser/transport';
import { Deferred, type SshError } from '@hawser/wire';
import { ChannelTable } from '../channels/channel-table.ts';
import { Driver } from '../driver/driver.ts';
import type { Address, Link } from '../driver/link.ts';
import { watch } from '../driver/watch.ts';
import type { ServerMachineEvent } from '../machines/server-machine.ts';
import type { ByteStream, Platform } from '../platform.ts';
import { signWith } from '../signers.ts';
import type { Identity } from './auth-options.ts';
import { Gatekeeper } from './gatekeeper.ts';
import type { ServerConnection, ServerOptions } from './options.ts';
import { AdmittedClient } from './admitted-client.ts';
import { createService, type Service } from './service.ts';

export async function acceptOn<User>(
  platform: Platform,
  stream: ByteStream,
  options: ServerOptions<User>,
): Promise<ServerConnection<User>> {
  const link = platform.adopt(stream);
  try {
    return new ServedConnection(link, await createService(options, platform.sockets));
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
  readonly #channels: ChannelTable;
  readonly #loggedIn = new Deferred<Identity<User>>();
  #client: AdmittedClient<User> | undefined;
  identification = '';
  algorithms: Negotiated | undefined;

  constructor(link: Link, service: Service<User>) {
    this.#link = link;
    this.#service = service;
    this.#gatekeeper = new Gatekeeper(service.options.auth, {
      report: service.report,
      wake: () => this.#driver.wake(),
      remote: () => link.remote,
    });
    const watching = watch('server', service.options, link);
    const machine = service.newMachine(watching);
    this.#driver = new Driver<ServerMachineEvent>(machine, watching?.attach(link) ?? link, (event) =>
      this.#onEvent(event),
    );
    this.#channels = new ChannelTable(machine, this.#driver);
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
      case 'identified':
        this.identification = event.identification;
        return;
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
      case 'logged-in':
        return this.#admit();
      case 'channel-open':
        return this.#client ? this.#client.onChannelOpen(event) : event.refuse();
      case 'global-request':
        return this.#client ? this.#client.onGlobalRequest(event) : event.refuse();
      case 'closed':
        this.#gatekeeper.abandon(event.error);
        this.#client?.end();
        this.#loggedIn.reject(event.error);
    }
    this.#channels.handle(event);
  }

  #admit(): void {
    const { admission } = this.#gatekeeper;
    if (!admission) return;
    const connection = { link: this.#link, driver: this.#driver, channels: this.#channels, served: this };
    this.#client = new AdmittedClient(this.#service, admission, connection);
    this.#loggedIn.resolve({ username: admission.username, user: admission.user });
  }
}
