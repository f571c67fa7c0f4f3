import type { NetconfServer } from '@hawser/netconf';
import { numberOption, optionGroup, SshError } from '@hawser/wire';
import { checkConfig } from './check-config.ts';
import { Dialler } from './dialler.ts';
import type { CallHomeEvent, CallingDevice, KeepCallingHomeOptions } from './options.ts';
import { sshCarrier } from './ssh-carrier.ts';
import { StoredConfig, type Check } from './stored-config.ts';
import { tlsCarrier } from './tls-carrier.ts';

const OPTIONS = [
  ...['config', 'hostKeys', 'tls', 'netconf', 'datastore', 'timeout', 'hangUpTimeout', 'onEvent', 'onError'],
  ...['auth', 'exec', 'shell', 'subsystems', 'maxSessions', 'pty', 'acceptEnv', 'agentForwarding', 'x11Forwarding'],
  ...['forwarding', 'algorithms', 'crypto', 'software', 'rekey', 'refuseTerrapin', 'maxChannels'],
  ...['window', 'maxWindow', 'maxWindowGrowth'],
  ...['trace', 'traceSecrets', 'keyLog', 'capture'],
] as (keyof KeepCallingHomeOptions)[];

/**
 * Calls each application of the configuration, and serves it, until it is closed. It resolves once all has been
 * checked and the first calls are being dialled. A call that fails is an event, and is tried again.
 */
export async function keepCallingHome<User = string>(options: KeepCallingHomeOptions<User>): Promise<CallingDevice> {
  checkShapes(options);
  const { config, hostKeys = {}, tls = {}, netconf, datastore, hangUpTimeout: patience, onEvent, ...server } = options;
  const timeout = numberOption('timeout', options.timeout, 30_000);
  const hangUpTimeout = numberOption('hangUpTimeout', patience, 60_000, 0);
  const carriers = {
    ssh: await sshCarrier(hostKeys, netconf, { ...server, timeout }),
    tls: await tlsCarrier(tls, netconf, timeout),
  };
  const check: Check = (input) => checkConfig(input, carriers);
  const stored = datastore === undefined ? undefined : new StoredConfig(datastore, check);
  if (stored) checkServed(options);

  const seed = () => {
    if (config !== undefined) return config;
    throw new SshError('INVALID_ARGUMENT', 'A device needs the option config, or a datastore that has <reverse-ssh>.');
  };
  if (stored && !stored.exists) await stored.write(seed());

  const report = (message: string, cause: unknown) => {
    const error = new SshError('HANDLER_FAILED', message, { cause });
    Promise.resolve(error)
      .then(options.onError ?? console.error)
      .catch(console.error);
  };
  const emit = (event: CallHomeEvent) => {
    Promise.resolve(event)
      .then(onEvent)
      .catch((cause: unknown) => report('The handler onEvent failed.', cause));
  };
  const isLocked = () => datastore?.isLocked() ?? false;
  const dialler = new Dialler(stored ? stored.read() : check(seed()), { carriers, hangUpTimeout, isLocked, emit });

  let following: NodeJS.Immediate | undefined;
  const follow = () => {
    clearImmediate(following);
    following = undefined;
    try {
      if (stored) dialler.reconfigure(stored.read());
    } catch (cause) {
      // A rollback cannot be refused, and may bring back what was there before the device started.
      report('The datastore has a configuration that the device cannot use. Its calls stay as they were.', cause);
    }
  };
  const watches = [
    // By the next turn, the reply to the rpc that made the change is on its way.
    stored?.watch(() => (following ??= setImmediate(follow))),
    netconf?.onUnheard(() => dialler.callNow(undefined)),
  ];

  function close(): Promise<void> {
    for (const stop of watches) stop?.();
    clearImmediate(following);
    return dialler.close();
  }
  return {
    async reconfigure(next) {
      if (dialler.isClosed) throw new SshError('INVALID_STATE', 'The device has been closed.');
      if (!stored) {
        dialler.reconfigure(check(next));
        return;
      }
      await stored.write(next);
      follow();
    },
    callNow: (application) => dialler.callNow(application),
    close,
    [Symbol.asyncDispose]: close,
  };
}

/** Managers would edit one configuration, and the device would follow another. */
function checkServed<User>({ netconf, subsystems, datastore }: KeepCallingHomeOptions<User>): void {
  const server = netconf ?? subsystems?.netconf;
  if (!server || !('datastore' in server) || server.datastore === datastore) return;
  const message = 'The option datastore is not the one that netconf serves. Give netconfServer the same datastore.';
  throw new SshError('INVALID_ARGUMENT', message);
}

function checkShapes<User>(options: KeepCallingHomeOptions<User>): void {
  const { hostKeys = {}, tls = {}, netconf, onEvent } = optionGroup('argument of keepCallingHome', options, OPTIONS);
  const invalid = (name: string, shape: string) =>
    new SshError('INVALID_ARGUMENT', `The option ${name} must be ${shape}.`);
  const isByName = (value: unknown) =>
    Object(value) === value && [Object.prototype, null].includes(Object.getPrototypeOf(value) as object | null);
  if (!isByName(hostKeys)) throw invalid('hostKeys', '{ name: key }, with the names that the configuration uses');
  if (!isByName(tls) || !Object.values(tls).every(isByName))
    throw invalid('tls', '{ name: { certificate, privateKey, anchors } }');
  if (netconf !== undefined && typeof (Object(netconf) as Partial<NetconfServer>).onUnheard !== 'function')
    throw invalid('netconf', 'what netconfServer returns');
  if (onEvent !== undefined && typeof onEvent !== 'function') throw invalid('onEvent', 'a function');
}
