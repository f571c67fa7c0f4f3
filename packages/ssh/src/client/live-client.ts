/** The connection protocol from the client's side (RFC 4254). */
import type { ChannelOpenDecision } from '@hawser/connection';
import type { PublicKey } from '@hawser/keys';
import type { Negotiated } from '@hawser/transport';
import { Deferred, Feed, SshError } from '@hawser/wire';
import type { ChannelTable } from '../channels/channel-table.ts';
import type { LiveChannel } from '../channels/live-channel.ts';
import type { Driver } from '../driver/driver.ts';
import type { Sockets } from '../forwarding/duct.ts';
import { Switchboard } from '../forwarding/switchboard.ts';
import type { ClientMachine, ClientMachineEvent } from '../machines/client-machine.ts';
import type { MachineEvent } from '../machines/joined-machine.ts';
import { NO_MORE_SESSIONS, takesOpensshRequests } from '../openssh-extensions.ts';
import type { AgentForwarder } from './agents.ts';
import type { Client } from './client.ts';
import type { CommandOptions } from './command.ts';
import { ClientForwards } from './forwards.ts';
import { RemoteCommand, type SessionHost, type SessionOwner } from './remote-command.ts';
import { runCommand } from './run.ts';
import { execRequest, shellRequest, subsystemRequest, type SessionRequest } from './session-requests.ts';
import { SessionSlots } from './session-slots.ts';
import { takeX11Channel, type X11Grant } from './x11.ts';

export interface ClientParts {
  readonly machine: ClientMachine;
  readonly driver: Driver<ClientMachineEvent>;
  readonly channels: ChannelTable;
  readonly sockets: Sockets;
  readonly maxChannels: number | undefined;
  readonly agent: AgentForwarder | undefined;
  readonly identification: string;
}

export class LiveClient implements SessionHost {
  readonly x11Grants = new Set<X11Grant>();
  readonly #parts: ClientParts;
  readonly #slots = new SessionSlots();
  /** Made on first use, since most connections forward nothing. */
  #forwarding: { readonly board: Switchboard; readonly forwards: ClientForwards } | undefined;
  #idle: Deferred | undefined;
  #noMoreSessions = false;

  constructor(parts: ClientParts) {
    this.#parts = parts;
    parts.driver.handOver((event) => this.#onEvent(event));
  }

  get takesOpensshRequests(): boolean {
    return takesOpensshRequests(this.#parts.identification);
  }

  /** Its methods need no `this`, so they can be passed around. */
  facade(hostKey: PublicKey, algorithms: Negotiated): Client {
    const close = () => this.#parts.driver.close();
    return {
      identification: this.#parts.identification,
      hostKey,
      algorithms,
      closed: this.#parts.driver.closed,
      close,
      rekey: () => this.#rekey(),
      run: async (command, options = {}) => {
        const input = new Feed(options.stdin ?? []);
        try {
          return await this.#slots.retry(() => runCommand(this, execRequest(command), input, options));
        } catch (error) {
          input.cancel();
          throw error;
        }
      },
      exec: async (command, options) => this.#start(execRequest(command), options),
      shell: async (options) => this.#start(shellRequest(), options),
      subsystem: async (name, options) => this.#start(subsystemRequest(name), options),
      noMoreSessions: () => this.#renounceSessions(),
      openTunnel: (target, options) => this.#forward().forwards.openTunnel(target, options),
      forwardLocal: (at, to, options) => this.#forward().forwards.forwardLocal(at, to, options),
      forwardRemote: (at, to, options) => this.#forward().forwards.forwardRemote(at, to, options),
      idle: () => this.#untilIdle(),
      [Symbol.asyncDispose]: close,
    };
  }

  openSession(owner: SessionOwner): LiveChannel {
    if (this.#noMoreSessions) throw new SshError('INVALID_STATE', 'No command can start after noMoreSessions.');
    const channel = this.#parts.channels.open('session', {
      onRequest: owner.onRequest,
      onClosed: (error) => {
        this.#parts.agent?.withdrawFrom(channel);
        owner.onClosed(error);
      },
      onForgotten: this.#slots.freed,
    });
    this.#slots.taken();
    this.#parts.agent?.offerOn(channel);
    return channel;
  }

  #onEvent(event: ClientMachineEvent): void {
    if (event.type === 'channel-open') return this.#onChannelOpen(event);
    if (event.type === 'closed') {
      this.#forwarding?.forwards.end();
      this.#forwarding?.board.end();
    }
    // The client's own decisions all come before login.
    this.#parts.channels.handle(event as MachineEvent);
  }

  /** §6.1, §6.3.2 and §7.2: a client takes only the channels that it has asked for. */
  #onChannelOpen(decision: ChannelOpenDecision): void {
    if (this.#forwarding?.forwards.take(decision)) return;
    if (this.x11Grants.size > 0 && takeX11Channel(decision, this.x11Grants, this.#forward().board)) return;
    if (this.#parts.agent) this.#parts.agent.onChannelOpen(decision);
    else decision.refuse();
  }

  #rekey(): void {
    const { machine, driver, channels } = this.#parts;
    if (!channels.error) machine.rekey();
    driver.wake();
  }

  #start(request: SessionRequest, options: CommandOptions = {}): Promise<RemoteCommand> {
    return this.#slots.retry(() => new RemoteCommand(this, options).start(request));
  }

  #renounceSessions(): void {
    if (!this.#noMoreSessions && this.takesOpensshRequests)
      this.#parts.channels.request(NO_MORE_SESSIONS, new Uint8Array(0));
    this.#noMoreSessions = true;
  }

  #forward() {
    if (this.#forwarding) return this.#forwarding;
    const { channels, sockets, maxChannels } = this.#parts;
    const board = new Switchboard(channels, sockets, maxChannels);
    board.onEmpty = () => this.#checkIdle();
    return (this.#forwarding = { board, forwards: new ClientForwards(channels, board) });
  }

  #untilIdle(): Promise<void> {
    const { promise } = (this.#idle ??= new Deferred());
    this.#parts.channels.onEmpty = () => this.#checkIdle();
    this.#checkIdle();
    return promise;
  }

  #checkIdle(): void {
    if (this.#parts.channels.size > 0 || (this.#forwarding?.board.size ?? 0) > 0) return;
    this.#idle?.resolve();
    this.#idle = undefined;
  }
}
