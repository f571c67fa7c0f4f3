import type { Socket } from 'node:net';
import { parsePrivateKey, type Signer } from '@hawser/keys';
import { ClientMachine, listenTcp, type Address, type Client, type KeySource, type TcpAddress } from '@hawser/ssh';
import { numberOption, SshError } from '@hawser/wire';
import { acceptDevice, checkDevices, type Device, type DeviceOptions } from '../accept-device.ts';
import { Arrivals } from './arrivals.ts';
import { CALL_HOME_PORT } from './port.ts';

export interface ManagerOptions extends DeviceOptions, Partial<TcpAddress> {
  /**
   * How many callers may be short of logging in, and how many devices may wait to be taken by the loop. One more
   * pushes out the oldest. Default 1024.
   */
  readonly maxPending?: number;
  /** Gets each call that did not end in a login: an unknown device, a refused credential, a caller that is not SSH. */
  readonly onError?: (error: SshError, remote: Address | undefined) => unknown;
}

/** Yields each device once it has been identified and we have logged in to it. Leaving the loop does not close it. */
export interface Manager extends AsyncIterable<Device>, AsyncDisposable {
  readonly host: string;
  readonly port: number;
  /** Stops listening, closes every device's connection and ends the loop. It can be called again. */
  close(): Promise<void>;
}

/** Accepts TCP connections, by default on 127.0.0.1 port 4334, and is the SSH client on each. */
export async function listenForDevices(options: ManagerOptions): Promise<Manager> {
  const { host, port = CALL_HOME_PORT, onError, ...rest } = options;
  const maxPending = numberOption('maxPending', options.maxPending, 1024);
  const settings = await checked(rest);
  const arrivals = new Arrivals(maxPending);
  const handshakes = new Set<AbortController>();
  const clients = new Set<Client>();

  async function onCall(socket: Socket): Promise<void> {
    const { remoteAddress: address, remotePort } = socket;
    const remote = address === undefined || remotePort === undefined ? undefined : { address, port: remotePort };
    const handshake = new AbortController();
    const [oldest] = handshakes.add(handshake);
    if (oldest && handshakes.size > maxPending && handshakes.delete(oldest)) oldest.abort();
    try {
      const device = await acceptDevice(socket, { ...settings, remote, signal: handshake.signal });
      clients.add(device.client);
      void device.client.closed.then(() => clients.delete(device.client));
      arrivals.add(device);
    } catch (error) {
      const pushedOut = new SshError('LIMIT_EXCEEDED', 'Too many callers were waiting to log in.');
      if (!arrivals.ended) await onError?.(handshake.signal.aborted ? pushedOut : (error as SshError), remote);
    } finally {
      handshakes.delete(handshake);
    }
  }

  const listener = await listenTcp({ host, port }, (socket) => void onCall(socket).catch(console.error));

  async function close(): Promise<void> {
    listener.close();
    arrivals.end();
    for (const handshake of handshakes) handshake.abort();
    await Promise.all([...clients].map((client) => client.close()));
  }
  return {
    host: listener.host,
    port: listener.port,
    close,
    [Symbol.asyncDispose]: close,
    [Symbol.asyncIterator]: () => ({ next: () => arrivals.next() }),
  };
}

/** A mistake in the options is reported now, and key files are decrypted once and not for each call. */
async function checked(options: DeviceOptions): Promise<DeviceOptions> {
  const { devices, credentials, username, passphrase, crypto } = options;
  checkDevices(devices);
  if (!credentials && typeof username !== 'string') {
    throw new SshError('INVALID_ARGUMENT', 'A manager needs a username, or a credentials function.');
  }
  new ClientMachine({ ...options, trace: undefined }, 0);
  const load = async (key: KeySource) =>
    typeof key === 'string' || key instanceof Uint8Array ? parsePrivateKey(key, { passphrase, crypto }) : key;
  const privateKey = await Promise.all([options.privateKey ?? []].flat().map(load));
  if (!privateKey.every((key) => typeof (key as Partial<Signer> | null)?.sign === 'function')) {
    throw new SshError('INVALID_ARGUMENT', 'The option privateKey must hold a private key, or a key file.');
  }
  return { ...options, privateKey, passphrase: undefined };
}
