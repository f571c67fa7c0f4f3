/** `--once`: a process that lives for one call, and whose exit code tells how that went. */
import { callHome, keepCallingHome, type CheckedCallHomeConfig } from '@hawser/reverse';
import type { SshError } from '@hawser/wire';
import { formatAddress } from '../address.ts';
import { Failure } from '../failure.ts';
import { log } from '../log.ts';
import { serveOne } from '../serve/outcome.ts';
import type { Service } from '../serve/service.ts';
import { aborted } from '../stop-signal.ts';
import type { Identities } from './identities.ts';

export type Application = CheckedCallHomeConfig['applications'][number];

export async function callOnce(
  application: Application,
  identities: Identities,
  service: Service,
  stop: AbortSignal,
): Promise<void> {
  if (application.transport === 'tls') return overTls(application, identities, service, stop);
  const {
    servers: [{ host, port } = { host: '', port: 0 }],
    keepAliveStrategy,
  } = application;
  const hostKeys = application.hostKeys.map((name) => {
    const key = identities.ssh.get(name);
    if (key) return key;
    throw new Failure(`There is no SSH host key named "${name}". Give it, with --host-key ${name}=FILE.`);
  });
  const keepalive = { interval: keepAliveStrategy.intervalSecs * 1000, count: keepAliveStrategy.countMax };
  const options = { ...service.options, algorithms: identities.algorithms, hostKeys, keepalive };
  const connection = await callHome({ ...options, host, port, signal: stop });
  log(`Connected to ${formatAddress(host, port)}`);
  await serveOne(connection, 'manager', service, stop);
}

async function overTls(
  application: Application,
  { tls }: Identities,
  { netconf }: Service,
  stop: AbortSignal,
): Promise<void> {
  const ended = new AbortController();
  let username: string | undefined;
  const device = await keepCallingHome({
    config: { applications: [application] },
    tls: Object.fromEntries(tls),
    netconf: netconf?.server,
    onEvent(event) {
      if ('error' in event) ended.abort(event.error);
      if (event.type !== 'connected') return;
      username = event.username;
      log(`Connected to ${formatAddress(event.server.host, event.server.port)}, which logged in as "${username}"`);
    },
  });
  await Promise.race([aborted(stop), aborted(ended.signal)]);
  await device.close();
  await aborted(ended.signal);
  const { code, message } = ended.signal.reason as SshError;
  if (username === undefined) throw new Failure(`The manager did not log in. ${message}`);
  if (code !== 'CLOSED' && code !== 'DISCONNECTED') throw new Failure(message);
}
