import type { Session } from '@hawser/ssh';
import { optionGroup, SshError } from '@hawser/wire';
import { datastoreOperations } from '../datastore/operations.ts';
import { pipeOf, type NetconfStream } from '../pipe.ts';
import type { XmlInput } from '../xml/input.ts';
import { carry, hangUp, type Stderr } from './carry.ts';
import { killSession } from './kill-session.ts';
import { Notifications } from './notifications.ts';
import type { NetconfServerOptions, NotifyOptions } from './options.ts';
import { Service, services } from './service.ts';
import type { Peer } from './session.ts';

/** It is itself the handler of an SSH subsystem: `subsystems: { netconf }`. One serves any number of connections. */
export interface NetconfServer<User = unknown> {
  (session: Session<User>): Promise<number>;
  /**
   * Serves one session on any stream, for a peer that the caller has authenticated. It resolves when the session has
   * ended, with the error unless that was in order.
   */
  serve(
    stream: NetconfStream,
    peer: { readonly username: string; readonly user?: User },
  ): Promise<SshError | undefined>;
  /** Sends one event to the subscribers of its stream, and tells whether there are any. It needs `notifications`. */
  notify(event: XmlInput, options?: NotifyOptions): boolean;
  /** Calls `listener` for each event whose stream has no subscriber, until the function that it returns is called. */
  onUnheard(listener: () => unknown): () => void;
  /** The one that it was given. */
  readonly datastore: NetconfServerOptions['datastore'];
  /** Ends every session, and refuses new ones. */
  close(): Promise<void>;
}

export function netconfServer<User = unknown>(options: NetconfServerOptions<User> = {}): NetconfServer<User> {
  optionGroup('argument of netconfServer', options, [
    'datastore',
    'rpcs',
    'authorize',
    'notifications',
    'onSession',
    'onError',
    'timeout',
    'versions',
    'capabilities',
    'maxMessageBytes',
  ]);
  const service = new Service(options as NetconfServerOptions);
  service.add(killSession(service.sessions));
  if (options.datastore !== undefined) service.add(datastoreOperations(options.datastore, service));
  const notifications = options.notifications ? new Notifications(service) : undefined;
  if (notifications) service.add(notifications);
  const unheard = new Set<{ readonly listener: () => unknown }>();

  async function run(stream: NetconfStream, peer: Peer, stderr?: Stderr): Promise<SshError | undefined> {
    const pipe = pipeOf(stream);
    const session = service.newSession(peer);
    if (!(session instanceof SshError)) return carry(service, session, pipe, stderr);
    await hangUp(pipe, session, stderr);
    return session;
  }

  const subsystem = async (session: Session<User>) => ((await run(session, session, session.stderr)) ? 1 : 0);
  const server: NetconfServer<User> = Object.assign(subsystem, {
    serve: (stream: NetconfStream, { username, user = username }: { username: string; user?: unknown }) =>
      run(stream, { username, user }),
    notify(event: XmlInput, notifyOptions?: NotifyOptions) {
      if (!notifications)
        throw new SshError('INVALID_STATE', 'This server sends no notifications. Give it { notifications: true }.');
      if (notifications.publish(event, notifyOptions)) return true;
      for (const { listener } of [...unheard]) {
        new Promise((resolve) => resolve(listener())).catch((cause: unknown) =>
          service.report('A listener of onUnheard failed.', cause),
        );
      }
      return false;
    },
    onUnheard(listener: () => unknown) {
      if (typeof listener !== 'function') throw new SshError('INVALID_ARGUMENT', 'onUnheard takes a function.');
      const entry = { listener };
      unheard.add(entry);
      return () => void unheard.delete(entry);
    },
    datastore: options.datastore,
    close: () => service.close(),
  });
  services.set(server, service);
  return server;
}
