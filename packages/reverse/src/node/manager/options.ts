/** What the SSH manager and the TLS manager have in common. */
import type { Address, TcpAddress } from '@hawser/ssh';
import type { SshError } from '@hawser/wire';
import type { Device } from '../../accept-device.ts';
import type { ThrottleOptions } from './throttle.ts';

export interface ListenerOptions<D> extends Partial<TcpAddress> {
  /** From the start of a caller's handshake to its login, your own lookups included. Default 30 seconds. */
  readonly handshakeTimeout?: number;
  /** How many callers may be short of logging in, those that await their turn included. Default 16,384. */
  readonly maxPending?: number;
  /**
   * Requires a header of the PROXY protocol, version 1 or 2: from every caller, or from the addresses and CIDR blocks
   * in `from`. Whoever may send one can claim any address.
   */
  readonly proxyProtocol?: boolean | { readonly from: readonly string[] };
  /** Refuses an address for a while after repeated failures. It is on by default. */
  readonly throttle?: boolean | ThrottleOptions;
  /** Gets each call that did not end in a login: an unknown device, a refused credential, a caller that is not SSH. */
  readonly onError?: (error: SshError, remote: Address | undefined) => unknown;
  /** Gets each device whose connection has ended. The reason is REPLACED if it has called again. */
  readonly onLeave?: (device: D, reason: SshError) => unknown;
}

export const LISTENER_OPTIONS = [
  'host',
  'port',
  'handshakeTimeout',
  'maxPending',
  'proxyProtocol',
  'throttle',
  'onError',
  'onLeave',
] as const;

/** Yields each device once it has been identified and we have logged in to it. Leaving the loop does not close it. */
export interface Manager<D = Device> extends AsyncIterable<D>, AsyncDisposable {
  readonly host: string;
  readonly port: number;
  /** The devices that are connected now, by id. */
  readonly connected: ReadonlyMap<string, D>;
  /** Stops listening, closes every device's connection and ends the loop. It can be called again. */
  close(): Promise<void>;
}
