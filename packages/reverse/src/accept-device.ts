/** The manager's side of one call: it did not dial, so it learns who is calling from the host key. */
import {
  connect,
  type Address,
  type ByteStream,
  type Client,
  type ConnectOptions,
  type Credentials,
} from '@hawser/ssh';
import { resolveAlgorithms } from '@hawser/transport';
import { merged } from '@hawser/wire';
import { hostKeyOffer, identify, readDevices, type Devices } from './identity/devices.ts';
import type { Caller } from './identity/identifier.ts';
import { UnknownDeviceError } from './identity/unknown-device.ts';

export type { Caller };

export interface Device extends Caller {
  readonly id: string;
  readonly client: Client;
}

export interface AcceptDeviceOptions extends Omit<
  ConnectOptions,
  'host' | 'port' | 'stream' | 'trustHost' | 'credentials'
> {
  /** Who may call: known hosts with device ids for host names, an identifier, a function, or a list of these. */
  readonly devices: Devices;
  /** In place of `username` and the rest, when they differ by device. It is never asked about an unknown one. */
  readonly credentials?: (device: Omit<Device, 'client'>) => Credentials | Promise<Credentials>;
  /** Where the call came from, for `devices` and `credentials` to see. */
  readonly remote?: Address;
}

/** Is the SSH client on any stream that a device has opened. The device runs `accept` on its end. */
export async function acceptDevice(stream: ByteStream, options: AcceptDeviceOptions): Promise<Device> {
  const { devices, credentials, remote, ...rest } = options;
  let identifiers, hostKeyAlgorithms;
  try {
    identifiers = readDevices(devices);
    hostKeyAlgorithms = hostKeyOffer(identifiers, resolveAlgorithms(rest.algorithms).hostKey);
  } catch (mistake) {
    // Every other failure closes the stream, and only `connect` knows how to close each kind.
    await connect({ stream, signal: AbortSignal.abort() }).catch(() => undefined);
    throw mistake;
  }

  let id = '';
  let unknown: UnknownDeviceError | undefined;
  const own: ConnectOptions = {
    algorithms: merged(rest.algorithms ?? {}, { hostKey: hostKeyAlgorithms }),
    stream,
    async trustHost({ key }) {
      try {
        id = await identify(identifiers, { hostKey: key, remote });
        return true;
      } catch (error) {
        if (error instanceof UnknownDeviceError) unknown = error;
        throw error;
      }
    },
    credentials: credentials && (({ hostKey }) => credentials({ id, hostKey, remote })),
  };
  const client = await connect(merged(rest, own)).catch((error: unknown) => {
    // The transport ends with an error of its own, which has no room for the key.
    throw unknown ?? error;
  });
  return { id, client, hostKey: client.hostKey, remote };
}
