/** The manager's side of one call: it did not dial, so it learns who is calling from the host key. */
import { KnownHosts, type PublicKey } from '@hawser/keys';
import {
  connect,
  type Address,
  type ByteStream,
  type Client,
  type ConnectOptions,
  type Credentials,
} from '@hawser/ssh';
import { printable, SshError } from '@hawser/wire';

export interface Caller {
  /** The caller has proved that it holds this key. */
  readonly hostKey: PublicKey;
  /** Only a hint: many devices can share an address, and one device can change its own. */
  readonly remote: Address | undefined;
}

export interface Device extends Caller {
  readonly id: string;
  readonly client: Client;
}

export interface DeviceOptions extends Omit<
  ConnectOptions,
  'host' | 'port' | 'stream' | 'trustHost' | 'credentials' | 'signal'
> {
  /** Who may call: known hosts with device ids for host names, or a function that gives the id, or undefined. */
  readonly devices: KnownHosts | ((caller: Caller) => string | undefined | Promise<string | undefined>);
  /** In place of `username` and the rest, when they differ by device. It is never asked about an unknown one. */
  readonly credentials?: (device: Omit<Device, 'client'>) => Credentials | Promise<Credentials>;
}

export function checkDevices(devices: unknown): void {
  if (typeof devices === 'function' || devices instanceof KnownHosts) return;
  throw new SshError('INVALID_ARGUMENT', 'The option devices must be the result of parseKnownHosts, or a function.');
}

export interface AcceptDeviceOptions extends DeviceOptions, Pick<ConnectOptions, 'signal'> {
  readonly remote?: Address;
}

/** Is the SSH client on any stream that a device has opened. The device runs `accept` on its end. */
export async function acceptDevice(stream: ByteStream, options: AcceptDeviceOptions): Promise<Device> {
  const { devices, credentials, remote, ...rest } = options;
  let id = '';
  const client = await connect({
    preferKeyTypes: devices instanceof KnownHosts ? devices.keyTypes() : [],
    ...rest,
    stream,
    async trustHost({ key }) {
      id = await identify(devices, { hostKey: key, remote });
      return true;
    },
    credentials: credentials && (({ hostKey }) => credentials({ id, hostKey, remote })),
  });
  return { id, client, hostKey: client.hostKey, remote };
}

async function identify(devices: DeviceOptions['devices'], caller: Caller): Promise<string> {
  const { hostKey } = caller;
  const described = `${printable(hostKey.type)} host key ${hostKey.fingerprint()}`;
  if (devices instanceof KnownHosts && devices.isRevoked(hostKey)) {
    throw new SshError('HOST_KEY_REVOKED', `A device called with the ${described}, which has been revoked.`);
  }
  checkDevices(devices);
  let id: unknown;
  try {
    id = devices instanceof KnownHosts ? devices.hostsFor(hostKey)[0] : await devices(caller);
  } catch (thrown) {
    throw SshError.from(thrown, 'HANDLER_FAILED', `The devices function threw when asked about the ${described}.`);
  }
  if (typeof id === 'string' && id !== '') return id;
  const line = `ID ${printable(hostKey.toString(), { maxLength: 4096 })}`;
  throw new SshError('HOST_KEY_UNKNOWN', `An unknown device called with the ${described}. To enrol it, add: ${line}`);
}
