/** The end that is the SSH client, in either NETCONF role (§2.3). It opens every channel of its session. */
import type { Client } from '@hawser/ssh';
import { SshError } from '@hawser/wire';
import type { NetconfClient } from '../client/client.ts';
import { SUBSYSTEM } from '../names.ts';
import { pipeOf, type Pipe } from '../pipe.ts';
import type { NetconfServer } from '../server/server.ts';
import { AgentSession, serviceOf } from './agent-session.ts';
import { MAX_ID, readGreeting, sendGreeting } from './greeting.ts';
import { checkManagerOptions, ManagerSession, type ManagerOptions } from './manager-session.ts';
import { checkedMapping, CONTROL, DATA, inTime, type Mapping } from './mapping.ts';

interface InitiatorOptions extends ManagerOptions {
  readonly mapping: Mapping;
  /** With 'connections': a session to join. Default: a new one. */
  readonly id?: bigint;
}

/** The first call of either method starts the session, and each further one adds a channel on the client that it gets. */
interface HistoricSession {
  /** With 'connections': the id of the greeting, once it is known. */
  readonly id: bigint | undefined;
  /** As the manager. */
  manage(client: Client): Promise<NetconfClient>;
  /** As the agent. It resolves when that channel has ended, with the error unless that was in order. */
  serve<User>(
    client: Client,
    agent: NetconfServer<User>,
    peer: { readonly username: string; readonly user?: User },
  ): Promise<SshError | undefined>;
}

/** One session, from the SSH client's end, in a mapping of draft-lear-netconf-over-ssh-00. It is historic. */
export function historicSession(options: InitiatorOptions): HistoricSession {
  const mapping = checkedMapping(options.mapping);
  const timeout = checkManagerOptions(options);
  let { id } = options;
  if (id !== undefined && !(mapping === 'connections' && typeof id === 'bigint' && id > 0n && id <= MAX_ID))
    throw new SshError('INVALID_ARGUMENT', "The option id is a bigint of 64 bits, for the mapping 'connections'.");
  let role: ManagerSession | AgentSession | undefined;
  let hasControl = false;
  let previous: Promise<unknown> = Promise.resolve();

  async function channel(client: Client, name: string): Promise<Pipe> {
    const opening = new AbortController();
    try {
      return pipeOf(await inTime(client.subsystem(name, { signal: opening.signal }), timeout, `answer for ${name}`));
    } catch (error) {
      opening.abort();
      throw error;
    }
  }

  async function openChannel(client: Client): Promise<Pipe> {
    const pipe = await channel(client, hasControl ? DATA : CONTROL);
    hasControl = true;
    return pipe;
  }

  async function greet(client: Client): Promise<Pipe> {
    const pipe = await channel(client, SUBSYSTEM);
    try {
      sendGreeting(pipe, id ?? 0n);
      const answer = await readGreeting(pipe, timeout);
      if (answer.id === 0n || answer.id !== (id ?? answer.id))
        throw new SshError('PROTOCOL_VIOLATION', 'The listener answered the greeting with a wrong session id.');
      id = answer.id;
      return answer.pipe;
    } catch (error) {
      await pipe.close();
      throw error;
    }
  }

  /** One at a time, since each but the first needs the session to exist. */
  function open(client: Client): Promise<Pipe> {
    const opening = previous.then(() => (mapping === 'channels' ? openChannel(client) : greet(client)));
    previous = opening.catch(() => undefined);
    return opening;
  }

  return {
    get id() {
      return id;
    },
    async manage(client) {
      const session = (role ??= new ManagerSession(options));
      if (!(session instanceof ManagerSession)) throw changedRole();
      return session.open(await open(client));
    },
    async serve(client, agent, { username, user = username }) {
      const service = serviceOf(agent);
      const session = (role ??= new AgentSession(service, { username, user }));
      if (!(session instanceof AgentSession) || session.service !== service || session.peer.username !== username)
        throw changedRole();
      return session.serve(await open(client), undefined, mapping === 'connections' ? client : undefined);
    },
  };
}

function changedRole(): SshError {
  return new SshError('INVALID_STATE', 'A session keeps its role, agent and user. Make another historicSession.');
}
