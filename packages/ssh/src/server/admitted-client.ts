/** The connection protocol from the server's side (RFC 4254), for a client that has logged in. */
import type { AgentStream } from '@hawser/agent';
import { forwardedChannels, forwardingRequests } from '@hawser/connection';
import type { ChannelOpenDecision, GlobalRequestDecision } from '@hawser/connection';
import { OpenFailureReason, violation, type SshError } from '@hawser/wire';
import { AGENT_CHANNEL, agentChannelOwner, agentStreamOf } from '../channels/agent-channel.ts';
import type { ChannelTable } from '../channels/channel-table.ts';
import type { Address, Link } from '../driver/link.ts';
import { Switchboard } from '../forwarding/switchboard.ts';
import { originFields, type Tunnel } from '../forwarding/tunnel.ts';
import { NO_MORE_SESSIONS } from '../openssh-extensions.ts';
import { ServerForwards } from './forwards.ts';
import type { Admission } from './gatekeeper.ts';
import type { ServerConnection } from './options.ts';
import { ServerSession } from './server-session.ts';
import type { Service } from './service.ts';

interface Connection<User> {
  /** As the application sees it. */
  readonly served: ServerConnection<User>;
  readonly link: Link;
  readonly channels: ChannelTable;
  readonly driver: { answer(answering: Promise<void>): void; disconnect(error: SshError): void };
}

export class AdmittedClient<User> {
  readonly service: Service<User>;
  readonly admission: Admission<User>;
  readonly connection: Connection<User>;
  /** Made on first use, since most connections forward nothing. */
  #forwarding: { readonly board: Switchboard; readonly forwards: ServerForwards<User> } | undefined;
  #noMoreSessions = false;
  /** How many are open. */
  sessions = 0;

  constructor(service: Service<User>, admission: Admission<User>, connection: Connection<User>) {
    this.service = service;
    this.admission = admission;
    this.connection = connection;
  }

  onChannelOpen(decision: ChannelOpenDecision): void {
    const { channelType: type, refuse } = decision;
    if (type === 'session') this.#onSession(decision);
    else if (type === 'direct-tcpip' || type === 'direct-streamlocal@openssh.com')
      this.connection.driver.answer(this.#forward().forwards.connect(type, decision));
    else refuse(OpenFailureReason.UNKNOWN_CHANNEL_TYPE, 'no such channel is served');
  }

  onGlobalRequest(decision: GlobalRequestDecision): void {
    const { name } = decision;
    if (Object.hasOwn(forwardingRequests, name)) {
      const answering = this.#forward().forwards.request(name as keyof typeof forwardingRequests, decision);
      return this.connection.driver.answer(answering);
    }
    if (name !== NO_MORE_SESSIONS) return decision.refuse();
    this.#noMoreSessions = true;
    decision.accept();
  }

  async openAgent(): Promise<AgentStream> {
    const channel = this.connection.channels.open(AGENT_CHANNEL, agentChannelOwner);
    await channel.opened;
    return agentStreamOf(channel);
  }

  /** §6.3.2 */
  openX11(origin: Address | undefined): Promise<Tunnel> {
    return this.#forward().board.openTunnel('x11', forwardedChannels.x11.encode(originFields(origin)), origin);
  }

  /** The connection has ended. */
  end(): void {
    this.#forwarding?.forwards.end();
    this.#forwarding?.board.end();
  }

  #onSession(decision: ChannelOpenDecision): void {
    const { exec, shell, subsystems, maxSessions = Infinity } = this.service.options;
    // The client has promised not to, so somebody else is at its controls.
    if (this.#noMoreSessions) {
      const error = violation('PROTOCOL_VIOLATION', 'The client opened a session after no-more-sessions.');
      return this.connection.driver.disconnect(error);
    }
    if (this.sessions >= maxSessions)
      decision.refuse(OpenFailureReason.RESOURCE_SHORTAGE, `${maxSessions} sessions are open`);
    else if (exec ?? shell ?? subsystems) new ServerSession(decision, this);
    else decision.refuse(undefined, 'no sessions are served');
  }

  #forward() {
    if (this.#forwarding) return this.#forwarding;
    const { service, admission, connection } = this;
    const board = new Switchboard(connection.channels, service.sockets, service.options.maxChannels);
    const forwards = new ServerForwards(service, admission, connection.link.remote, board);
    return (this.#forwarding = { board, forwards });
  }
}
