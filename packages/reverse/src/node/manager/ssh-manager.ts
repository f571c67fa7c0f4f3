import { parsePrivateKey, type Signer } from '@hawser/keys';
import { ClientMachine, type KeySource } from '@hawser/ssh';
import { merged, optionGroup, SshError } from '@hawser/wire';
import { acceptDevice, type AcceptDeviceOptions, type Device } from '../../accept-device.ts';
import { readDevices } from '../../identity/devices.ts';
import { Identifier } from '../../identity/identifier.ts';
import { CALL_HOME_PORT } from '../port.ts';
import { withoutHooks } from '../without-hooks.ts';
import type { Call } from './call.ts';
import { listenForCalls } from './listener.ts';
import { LISTENER_OPTIONS, type ListenerOptions, type Manager } from './options.ts';

export interface ManagerOptions
  extends Omit<AcceptDeviceOptions, 'via' | 'family' | 'remote' | 'signal'>, ListenerOptions<Device> {}

/** A record, so that the compiler notices when `connect` gains an option. */
const SSH_OPTIONS: Record<Exclude<keyof ManagerOptions, keyof ListenerOptions<Device>>, true> = {
  devices: true,
  credentials: true,
  username: true,
  privateKey: true,
  passphrase: true,
  password: true,
  newPassword: true,
  keyboardInteractive: true,
  certificate: true,
  hostbased: true,
  methods: true,
  promptAttempts: true,
  agent: true,
  agentKeys: true,
  forwardAgent: true,
  onBanner: true,
  algorithms: true,
  refuseTerrapin: true,
  guessKex: true,
  crypto: true,
  software: true,
  timeout: true,
  rekey: true,
  window: true,
  maxWindow: true,
  maxWindowGrowth: true,
  maxChannels: true,
  keepalive: true,
  preferKeyTypes: true,
  trace: true,
  traceSecrets: true,
  keyLog: true,
  capture: true,
};

/** Accepts TCP connections, by default on 127.0.0.1 port 4334, and is the SSH client on each. */
export async function listenForDevices(options: ManagerOptions): Promise<Manager> {
  const names = [...LISTENER_OPTIONS, ...(Object.keys(SSH_OPTIONS) as (keyof typeof SSH_OPTIONS)[])];
  optionGroup('argument of listenForDevices', options, names);
  const { handshakeTimeout = options.timeout, timeout = handshakeTimeout } = options;
  const settings = await checked({ ...options, timeout });
  return listenForCalls(
    { ...options, handshakeTimeout },
    {
      defaultPort: CALL_HOME_PORT,
      handshake: (call) => answer(call, settings),
      connectionOf: ({ client }) => client,
      // A TLS server waits for the client, and sends no alert in answer to what is not TLS.
      silenceHint: 'It may be a health check, or a device that calls over TLS, while this port takes SSH.',
    },
  );
}

async function answer({ socket, remote, lookUp }: Call, settings: AcceptDeviceOptions): Promise<Device> {
  const { credentials } = settings;
  const devices = readDevices(settings.devices).map((identifier) => {
    const parts = Identifier.partsOf(identifier);
    return new Identifier({ ...parts, judge: (caller) => lookUp(() => parts.judge(caller)) });
  });
  const own: AcceptDeviceOptions = {
    remote,
    devices,
    credentials: credentials && ((device) => lookUp(() => credentials(device))),
  };
  return acceptDevice(socket, merged(settings, own));
}

/** A mistake in the options is reported now, and key files are decrypted once and not for each call. */
async function checked(options: ManagerOptions): Promise<AcceptDeviceOptions> {
  const { devices, credentials, username, passphrase, crypto } = options;
  readDevices(devices);
  if (!credentials && typeof username !== 'string') {
    throw new SshError('INVALID_ARGUMENT', 'A manager needs a username, or a credentials function.');
  }
  new ClientMachine(withoutHooks(options), 0);
  const load = async (key: KeySource) =>
    typeof key === 'string' || key instanceof Uint8Array ? parsePrivateKey(key, { passphrase, crypto }) : key;
  const privateKey = await Promise.all([options.privateKey ?? []].flat().map(load));
  if (!privateKey.every((key) => typeof (key as Partial<Signer> | null)?.sign === 'function')) {
    throw new SshError('INVALID_ARGUMENT', 'The option privateKey must hold a private key, or a key file.');
  }
  const forSsh = Object.fromEntries(Object.entries(options).filter(([name]) => name in SSH_OPTIONS));
  return { ...forSsh, devices, privateKey, passphrase: undefined };
}
