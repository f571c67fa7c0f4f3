import type { Agent } from '@hawser/agent';
import type { PublicKey } from '@hawser/keys';
import type { HostKeyDecision, Negotiated } from '@hawser/transport';
import { Deferred, onAbort, SshError } from '@hawser/wire';
import { ChannelTable } from '../channels/channel-table.ts';
import { Driver } from '../driver/driver.ts';
import type { Link } from '../driver/link.ts';
import type { ClientMachine, ClientMachineEvent, CredentialsDecision } from '../machines/client-machine.ts';
import { AgentForwarder, type HostProof } from './agents.ts';
import type { Client } from './client.ts';
import type { HostTrust } from './host-trust.ts';
import { LiveClient, type ClientParts } from './live-client.ts';
import { Login } from './login.ts';

interface Setup extends Pick<ClientParts, 'sockets' | 'maxChannels'> {
  readonly trust: HostTrust;
  readonly login: Login | ((hostKey: PublicKey) => Promise<Login>);
  readonly forwardAgent: Agent | undefined;
  readonly signal: AbortSignal | undefined;
  readonly onBanner: ((text: string) => unknown) | undefined;
}

/** Answers the machine's decisions up to login, and then hands over to a LiveClient. No credentials outlive it. */
export class Handshake {
  readonly #machine: ClientMachine;
  readonly #driver: Driver<ClientMachineEvent>;
  readonly #result = new Deferred<Client>();
  readonly #setup: Setup;
  readonly #stopListening: () => void;
  #login: Login | undefined;
  #isOver = false;
  readonly #learnt: { identification?: string; proof?: HostProof; algorithms?: Negotiated } = {};

  constructor(machine: ClientMachine, link: Link, setup: Setup) {
    this.#machine = machine;
    this.#setup = setup;
    this.#driver = new Driver<ClientMachineEvent>(machine, link, (event) => this.#onEvent(event));
    this.#stopListening = onAbort(setup.signal, (error) => this.#driver.disconnect(error));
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
        return this.#driver.answer(known(this.#login).sign(event));
      case 'password':
        return this.#driver.answer(known(this.#login).givePassword(event));
      case 'new-password':
        return this.#driver.answer(known(this.#login).giveNewPassword(event));
      case 'challenge':
        return this.#driver.answer(known(this.#login).respond(event));
      case 'banner':
        return this.#driver.answer(this.#showBanner(event.message));
      case 'logged-in':
        return this.#finish();
      case 'closed':
        this.#end();
        return this.#result.reject(event.error);
    }
  }

  async #checkHostKey({ key, sessionId, signature, accept, refuse }: HostKeyDecision): Promise<void> {
    try {
      await this.#setup.trust.check(key);
    } catch (thrown) {
      refuse(SshError.from(thrown, 'HOST_KEY_REJECTED', 'The host key could not be checked.'));
      return;
    }
    this.#learnt.proof = { hostKey: key, sessionId, signature };
    accept();
  }

  async #beginLogin(decision: CredentialsDecision): Promise<void> {
    const { login } = this.#setup;
    const proof = known(this.#learnt.proof);
    try {
      this.#login = login instanceof Login ? login : await login(proof.hostKey);
      if (this.#isOver) return;
      await this.#login.begin(decision, proof);
    } catch (thrown) {
      this.#driver.disconnect(SshError.from(thrown, 'HANDLER_FAILED', 'The credentials or agentKeys function threw.'));
    }
  }

  async #showBanner(text: string): Promise<void> {
    try {
      await this.#setup.onBanner?.(text);
    } catch (cause) {
      this.#driver.disconnect(new SshError('HANDLER_FAILED', 'onBanner threw.', { cause }));
    }
  }

  #finish(): void {
    const { identification, algorithms } = this.#learnt;
    const proof = known(this.#learnt.proof);
    const { forwardAgent, sockets, maxChannels } = this.#setup;
    this.#end();
    const channels = new ChannelTable(this.#machine, this.#driver);
    const client = new LiveClient({
      machine: this.#machine,
      driver: this.#driver,
      channels,
      sockets,
      maxChannels,
      agent: forwardAgent && new AgentForwarder(forwardAgent, proof, channels),
      identification: known(identification),
    });
    this.#result.resolve(client.facade(proof.hostKey, known(algorithms)));
  }

  #end(): void {
    this.#isOver = true;
    this.#stopListening();
    this.#login?.end();
  }
}

function known<T>(value: T | undefined): T {
  if (value === undefined) throw new SshError('INTERNAL', 'The login came before the key exchange.');
  return value;
}
