import { AgentClient, relayAgent, type Agent, type AgentStream } from '@hawser/agent';
import type { ChannelOpenDecision } from '@hawser/connection';
import type { PublicKey } from '@hawser/keys';
import { hasMethod, ignore, OpenFailureReason, SshError } from '@hawser/wire';
import { AGENT_CHANNEL, AGENT_REQUEST, agentChannelOwner, agentStreamOf } from '../channels/agent-channel.ts';
import type { ChannelTable } from '../channels/channel-table.ts';
import type { LiveChannel } from '../channels/live-channel.ts';
import type { Platform } from '../platform.ts';
import type { AgentSource } from './credentials.ts';

/** Each is a socket of ours that the server can hold open. */
const MAX_AGENT_CHANNELS = 64;

/** The host key's signature from the first key exchange, which tells an agent whom we are talking to. */
export interface HostProof {
  readonly hostKey: PublicKey;
  readonly sessionId: Uint8Array;
  readonly signature: Uint8Array;
}

export function agentFrom(option: string, source: AgentSource | undefined, platform: Platform): Agent | undefined {
  if (source === undefined || source === false) return undefined;
  if (source === true || typeof source === 'string') return platform.agent(source === true ? undefined : source);
  if (hasMethod(source, 'open')) return source;
  throw new SshError('INVALID_ARGUMENT', `The option ${option} must be an Agent, the path of its socket, or true.`);
}

/** The client's side of agent forwarding (RFC 9987 §7). */
export class AgentForwarder {
  readonly #agent: Agent;
  readonly #proof: HostProof;
  readonly #channels: ChannelTable;
  /** The sessions that it has been offered on, while they last. */
  readonly #offers = new Set<LiveChannel>();
  #relays = 0;

  constructor(agent: Agent, proof: HostProof, channels: ChannelTable) {
    this.#agent = agent;
    this.#proof = proof;
    this.#channels = channels;
  }

  /** Call it before anything else waits for the session to open, so that the offer goes ahead of the command. */
  offerOn(session: LiveChannel): void {
    session.opened.then(() => {
      if (!session.writable) return;
      this.#offers.add(session);
      session.notify(AGENT_REQUEST, new Uint8Array(0));
    }, ignore);
  }

  withdrawFrom(session: LiveChannel): void {
    this.#offers.delete(session);
  }

  onChannelOpen(decision: ChannelOpenDecision): void {
    const { channelType, refuse } = decision;
    if (channelType !== AGENT_CHANNEL || this.#offers.size === 0) return refuse();
    if (this.#relays >= MAX_AGENT_CHANNELS) return refuse(OpenFailureReason.RESOURCE_SHORTAGE);
    this.#relays++;
    // An agent may be waiting for its user to confirm, long after the server has gone.
    const opening = (async () => this.#agent.open())();
    const onClosed = () => void opening.then((agent) => agent.close(), ignore);
    const server = agentStreamOf(this.#channels.accept(decision, { ...agentChannelOwner, onClosed }));
    void this.#relay(server, opening)
      .catch(() => server.close())
      .finally(() => this.#relays--);
  }

  async #relay(server: AgentStream, opening: Promise<AgentStream>): Promise<void> {
    const agent = await opening;
    // Unless it is told that this connection is forwarded, an agent takes it for local and waives a key's limits.
    await bind(agent, this.#proof);
    await relayAgent(server, agent);
  }
}

/** A client reads only while it awaits a reply, so the stream is ours again afterwards. */
async function bind(stream: AgentStream, proof: HostProof): Promise<void> {
  const client = await AgentClient.open({ open: () => Promise.resolve(stream) });
  await client.bindSession({ ...proof, forwarding: true });
}
