/** The end that is the SSH server, in either NETCONF role (§2.3). It groups channels into sessions. */
import type { Session } from '@hawser/ssh';
import { SshError } from '@hawser/wire';
import type { NetconfClient } from '../client/client.ts';
import { SUBSYSTEM } from '../names.ts';
import { pipeOf, streamFailure, type Pipe } from '../pipe.ts';
import { hangUp } from '../server/carry.ts';
import type { NetconfServer } from '../server/server.ts';
import { AgentSession, serviceOf } from './agent-session.ts';
import { randomId, readGreeting, sendGreeting, type Greeted } from './greeting.ts';
import { checkManagerOptions, ManagerSession, type ManagerOptions } from './manager-session.ts';
import { checkedMapping, CONTROL, DATA, type Mapping } from './mapping.ts';
import { isSameData } from './same-user.ts';

const MAX_CONNECTIONS = 32;

/** Called for each channel once hellos are exchanged. `others` are the open ones that its session has already. */
type ManagerHandler<User> = (netconf: NetconfClient, others: NetconfClient[], channel: Session<User>) => unknown;

type ListenerOptions<User> = {
  readonly mapping: Mapping;
  /** Whether two logins under one name are one user. Default: if their `user` values are identical, or equal plain data. */
  readonly sameUser?: (first: User, joining: User) => boolean;
} & ({ readonly agent: NetconfServer<User> } | ({ readonly manager: ManagerHandler<User> } & ManagerOptions));

/** One NETCONF session, in the role that we play. */
interface Party<User> {
  readonly isOver: () => boolean;
  /** Resolves with the exit status when that channel is done. */
  readonly serve: (channel: Session<User>, pipe: Pipe) => Promise<number>;
}

interface Group<User> extends Party<User> {
  readonly username: string;
  readonly user: User;
  size: number;
}

/** The `subsystems` of an SSH server, for a mapping of draft-lear-netconf-over-ssh-00. It is historic. */
export function historicSubsystems<User = unknown>(
  options: ListenerOptions<User>,
): Record<string, (channel: Session<User>) => Promise<number>> {
  const mapping = checkedMapping(options.mapping);
  const { newParty, timeout } = roleOf(options);
  const sameUser: (first: User, joining: User) => unknown = options.sameUser ?? isSameData;
  /** By SSH connection, or by the id of the greeting. */
  const groups = new Map<unknown, Group<User>>();

  const start = (channel: Session<User>) => ({
    ...newParty(channel),
    username: channel.username,
    user: channel.user,
    size: 0,
  });

  function joinable(key: unknown, { username, user }: Session<User>): Group<User> | undefined {
    const group = groups.get(key);
    if (!group || group.isOver() || group.username !== username) return undefined;
    return mapping === 'channels' || sameUser(group.user, user) === true ? group : undefined;
  }

  async function run(key: unknown, group: Group<User>, channel: Session<User>, pipe: Pipe): Promise<number> {
    groups.set(key, group);
    group.size++;
    try {
      return await group.serve(channel, pipe);
    } finally {
      if (--group.size === 0 && groups.get(key) === group) groups.delete(key);
    }
  }

  async function refuse(channel: Session<User>, error: SshError): Promise<number> {
    const pipe = pipeOf(channel);
    if (mapping === 'connections') sendGreeting(pipe, error);
    await hangUp(pipe, error, channel.stderr);
    return 1;
  }

  function control(channel: Session<User>): Promise<number> {
    if (!joinable(channel.connection, channel))
      return run(channel.connection, start(channel), channel, pipeOf(channel));
    return refuse(channel, refusal(`This connection has a session already. Open ${DATA} to join it.`));
  }

  function data(channel: Session<User>): Promise<number> {
    const group = joinable(channel.connection, channel);
    if (!group) return refuse(channel, refusal(`This connection has no session. Open ${CONTROL} first.`));
    if (group.size >= MAX_CONNECTIONS) return refuse(channel, full());
    return run(channel.connection, group, channel, pipeOf(channel));
  }

  async function greet(channel: Session<User>): Promise<number> {
    const greeted: Greeted | SshError = await readGreeting(pipeOf(channel), timeout).catch(streamFailure);
    if (greeted instanceof SshError) return refuse(channel, greeted);
    let { id } = greeted;
    const group = id === 0n ? start(channel) : joinable(id, channel);
    // The draft's words, and the same for another user's session as for none.
    if (!group) return refuse(channel, refusal('Session not found'));
    if (group.size >= MAX_CONNECTIONS) return refuse(channel, full());
    while (group.size === 0 && (id === 0n || groups.has(id))) id = randomId();
    sendGreeting(greeted.pipe, id);
    return run(id, group, channel, greeted.pipe);
  }

  return mapping === 'channels' ? { [CONTROL]: control, [DATA]: data } : { [SUBSYSTEM]: greet };
}

function roleOf<User>(options: ListenerOptions<User>): {
  newParty: (first: Session<User>) => Party<User>;
  timeout: number;
} {
  if ('agent' in options && !('manager' in options)) {
    const service = serviceOf(options.agent);
    const newParty = ({ username, user }: Session<User>): Party<User> => {
      const session = new AgentSession(service, { username, user });
      return {
        isOver: () => session.isOver,
        async serve({ stderr, connection }, pipe) {
          return (await session.serve(pipe, stderr, options.mapping === 'connections' ? connection : undefined))
            ? 1
            : 0;
        },
      };
    };
    return { newParty, timeout: service.timeout };
  }
  if ('agent' in options || typeof options.manager !== 'function')
    throw new SshError('INVALID_ARGUMENT', 'historicSubsystems needs either an agent or a manager function.');
  return { newParty: () => managerParty(options.manager, options), timeout: checkManagerOptions(options) };
}

function managerParty<User>(manager: ManagerHandler<User>, options: ManagerOptions): Party<User> {
  const session = new ManagerSession(options);
  let hasBegun = false;
  return {
    isOver: () => hasBegun && session.clients.length === 0,
    async serve(channel, pipe) {
      const netconf = await session.open(pipe).catch(streamFailure);
      if (netconf instanceof SshError) return 1;
      hasBegun = true;
      try {
        await manager(
          netconf,
          session.clients.filter((client) => client !== netconf),
          channel,
        );
      } catch (error) {
        await pipe.close();
        throw error;
      }
      await netconf.closed;
      return 0;
    },
  };
}

function refusal(message: string): SshError {
  return new SshError('REQUEST_REFUSED', message);
}

function full(): SshError {
  return refusal(`A session can have ${MAX_CONNECTIONS} channels or connections at most.`);
}
