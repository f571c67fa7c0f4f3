import type { PublicKey } from '@hawser/keys';
import type { HostKeyDecision, Negotiated } from '@hawser/transport';
import { numberOption, SshError } from '@hawser/wire';
import { onAbort, throwIfAborted } from '../abort.ts';
import { ChannelTable } from '../channels/channel-table.ts';
import { deferred } from '../deferred.ts';
import { Driver, now } from '../driver/driver.ts';
import type { Link } from '../driver/link.ts';
import {
  ClientMachine,
  type ClientMachineEvent,
  type ClientMachineOptions,
  type CredentialsDecision,
} from '../machines/client-machine.ts';
import type { ByteStream, Platform } from '../platform.ts';
import { signWith } from '../signers.ts';
import { createClient, type Client } from './client.ts';
import { hostTrust, type HostTrust, type TrustHost } from './host-trust.ts';
import { Login, type ChooseCredentials, type Credentials } from './login.ts';

export interface ConnectOptions extends Partial<Credentials>, Omit<ClientMachineOptions, 'random'> {
  /** Where to dial. With `stream`, it only names the server for known hosts. */
  readonly host?: string;
  /** Default 22. */
  readonly port?: number;
  /** A stream to speak over, in place of dialling. It is closed with the connection, or if `connect` fails. */
  readonly stream?: ByteStream;
  /** Default on Node: `~/.ssh/known_hosts`. */
  readonly trustHost?: TrustHost;
  /** In place of `username` and the rest. */
  readonly credentials?: ChooseCredentials;
  /** Gives up connecting. It has no effect once `connect` has resolved. */
  readonly signal?: AbortSignal;
  /** Gets the text that a server sends before login, made safe to show. */
  readonly onBanner?: (text: string) => unknown;
}

export async function connectOn(platform: Platform, options: ConnectOptions = {}): Promise<Client> {
  const { host, stream, signal, credentials } = options;
  // A stream is taken over before the first await, so that nothing which happens on it is missed.
  let link = stream === undefined ? undefined : platform.adopt(stream);
  let handshake: Handshake;
  try {
    const port = numberOption('port', options.port, 22, 1, 65535);
    if (host === undefined ? !link : typeof host !== 'string' || host === '') {
      throw new SshError('INVALID_ARGUMENT', 'connect needs a host name in host, or a stream.');
    }
    const misplaced = ['compress', 'compression'].find((name) => name in options);
    if (misplaced !== undefined) {
      const remedy = "Pass algorithms: { compression: ['zlib@openssh.com', 'none'] }.";
      throw new SshError('INVALID_ARGUMENT', `There is no option ${misplaced}. ${remedy}`);
    }
    const login = credentials ?? (await Login.from(options, options.crypto));
    const trust = await hostTrust(options.trustHost, host, port, platform);
    throwIfAborted(signal);
    const { preferKeyTypes = trust.keyTypes, trace } = options;
    const machine = new ClientMachine({ ...machineOptions(options), preferKeyTypes, trace }, now());
    link ??= platform.dial(String(host), port);
    handshake = new Handshake(machine, link, { trust, login, options });
  } catch (error) {
    link?.destroy();
    throw error;
  }
  return handshake.client;
}

/** The machine lives as long as the connection, so it is not handed the secrets among the options. */
function machineOptions(options: ConnectOptions): ClientMachineOptions {
  const { algorithms, refuseTerrapin, guessKex, crypto, software } = options;
  const { timeout, rekey, window, maxChannels, keepalive } = options;
  return { algorithms, refuseTerrapin, guessKex, crypto, software, timeout, rekey, window, maxChannels, keepalive };
}

interface Setup {
  readonly trust: HostTrust;
  readonly login: Login | ChooseCredentials;
  readonly options: Pick<ConnectOptions, 'crypto' | 'signal' | 'onBanner'>;
}

/** Answers the machine's decisions up to login, and from then on passes its events to the channels. */
class Handshake {
  readonly #machine: ClientMachine;
  readonly #driver: Driver<ClientMachineEvent>;
  readonly #channels = new ChannelTable();
  readonly #result = deferred<Client>();
  readonly #setup: Setup;
  readonly #stopListening: () => void;
  #login: Login | undefined;
  readonly #learnt: { identification?: string; hostKey?: PublicKey; algorithms?: Negotiated } = {};

  constructor(machine: ClientMachine, link: Link, setup: Setup) {
    this.#machine = machine;
    this.#setup = setup;
    this.#driver = new Driver<ClientMachineEvent>(machine, link, (event) => this.#onEvent(event));
    this.#stopListening = onAbort(setup.options.signal, (error) => this.#driver.disconnect(error));
  }

  get client(): Promise<Client> {
    return this.#result.promise;
  }

  #onEvent(event: ClientMachineEvent): void {
    switch (event.type) {
      case 'identified':
        this.#learnt.identification = event.identification;
        return;
      case 'new-keys':
        this.#learnt.algorithms ??= event.negotiated;
        return;
      case 'host-key':
        return this.#driver.answer(this.#checkHostKey(event));
      case 'credentials':
        return this.#driver.answer(this.#beginLogin(event));
      case 'sign':
        return this.#driver.answer(signWith(this.#login?.signers ?? [], event, this.#setup.options.crypto));
      case 'password':
        return this.#login ? this.#driver.answer(this.#login.givePassword(event)) : event.refuse();
      case 'banner':
        return this.#driver.answer(this.#showBanner(event.message));
      case 'logged-in':
        return this.#finish();
      case 'closed':
        this.#stopListening();
        this.#result.reject(event.error);
    }
    this.#channels.handle(event);
  }

  async #checkHostKey({ key, accept, refuse }: HostKeyDecision): Promise<void> {
    try {
      await this.#setup.trust.check(key);
    } catch (thrown) {
      refuse(SshError.from(thrown, 'HOST_KEY_REJECTED', 'The host key could not be checked.'));
      return;
    }
    this.#learnt.hostKey = key;
    accept();
  }

  async #beginLogin(decision: CredentialsDecision): Promise<void> {
    const { login, options } = this.#setup;
    try {
      const hostKey = known(this.#learnt.hostKey);
      this.#login = login instanceof Login ? login : await Login.from(await login({ hostKey }), options.crypto);
    } catch (thrown) {
      decision.refuse(SshError.from(thrown, 'HANDLER_FAILED', 'The credentials function threw.'));
      return;
    }
    this.#login.begin(decision);
  }

  async #showBanner(text: string): Promise<void> {
    try {
      await this.#setup.options.onBanner?.(text);
    } catch (cause) {
      this.#driver.disconnect(new SshError('HANDLER_FAILED', 'onBanner threw.', { cause }));
    }
  }

  #finish(): void {
    const { identification, hostKey, algorithms } = this.#learnt;
    const server = { identification: known(identification), hostKey: known(hostKey), algorithms: known(algorithms) };
    this.#stopListening();
    this.#result.resolve(createClient(this.#machine, this.#driver, this.#channels, server));
  }
}

function known<T>(value: T | undefined): T {
  if (value === undefined) throw new SshError('INTERNAL', 'The login came before the key exchange.');
  return value;
}
