/** Calls over SSH (draft-ietf-netconf-reverse-ssh-00 §4). */
import { PassThrough } from 'node:stream';
import type { Signer } from '@hawser/keys';
import type { NetconfServer } from '@hawser/netconf';
import { accept, type KeySource, type ServerOptions } from '@hawser/ssh';
import { printable, SshError } from '@hawser/wire';
import { callHome } from '../call-home.ts';
import { withoutHooks } from '../without-hooks.ts';
import { whenAborted, type Call, type Carrier } from './call.ts';
import { algorithmsOf, loadHostKey } from './host-keys.ts';
import type { SshOptions } from './options.ts';
import { OpenSessions } from './open-sessions.ts';

type Options<User> = Omit<ServerOptions<User>, 'hostKeys'>;

export async function sshCarrier<User>(
  sources: Readonly<Record<string, KeySource>>,
  netconf: NetconfServer<User> | undefined,
  given: SshOptions<User>,
): Promise<Carrier> {
  const keys = new Map<string, Signer>();
  for (const [name, source] of Object.entries(sources))
    keys.set(name, await loadHostKey(`hostKeys.${printable(name)}`, source, given.crypto));
  if (netconf && given.subsystems?.netconf && given.subsystems.netconf !== netconf)
    throw new SshError('INVALID_ARGUMENT', 'The options netconf and subsystems.netconf differ. Give only netconf.');
  const subsystems = netconf ? { ...given.subsystems, netconf } : given.subsystems;
  // `accept` refuses options that have no auth.
  const options = { ...given, subsystems } as Options<User>;
  await checkOptions([...keys.values()], options);

  return {
    objection(name) {
      const key = keys.get(name);
      if (key && algorithmsOf([key], options.algorithms).length > 0) return undefined;
      if (key) return `Its type, ${printable(key.publicKey.type)}, is not enabled. Add it to algorithms.hostKey.`;
      const choice = keys.size > 0 ? `Use one of: ${printable([...keys.keys()].join(', '))}.` : 'It has none.';
      return `The device has no SSH host key named "${printable(name)}". ${choice}`;
    },
    carry: (call) =>
      carry(
        call,
        call.application.hostKeys.flatMap((name) => keys.get(name) ?? []),
        options,
      ),
  };
}

/** A mistake should not have to wait for a manager to pick up, so one connection is served that has already ended. */
async function checkOptions<User>(hostKeys: readonly Signer[], options: Options<User>): Promise<void> {
  const hostKey = algorithmsOf(hostKeys, options.algorithms);
  if (hostKey.length === 0) return;
  const algorithms = { ...options.algorithms, hostKey };
  const connection = await accept(new PassThrough().destroy(), { ...withoutHooks(options), hostKeys, algorithms });
  await connection.close();
}

async function carry<User>(call: Call, hostKeys: readonly Signer[], options: Options<User>): Promise<SshError> {
  const { intervalSecs, countMax } = call.application.keepAliveStrategy;
  const sessions = new OpenSessions<User>();
  const connection = await callHome({
    ...options,
    ...sessions.handlers(options),
    ...call.server,
    hostKeys,
    keepalive: { interval: intervalSecs * 1000, count: countMax },
    onChannelData: call.onData,
    signal: call.hangUp,
  });
  connection.loggedIn.then(
    ({ username }) => call.onLogin({ username, algorithms: connection.algorithms }),
    () => undefined,
  );
  await Promise.race([connection.closed, whenAborted(call.hangUp)]);
  await Promise.race([connection.closed, sessions.finish(call.stopReading), whenAborted(call.cutOff)]);
  await connection.close();
  return connection.closed;
}
