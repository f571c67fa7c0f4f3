import type { Socket } from 'node:net';
import type { Address } from '@hawser/ssh';
import { SshError, type SshErrorCode } from '@hawser/wire';
import { canonical, networkOf } from './addresses.ts';
import { parseProxyHeader } from './proxy-header.ts';

const MAX_TIMER = 2 ** 31 - 1;
/** Failures that say nothing against the caller. */
const OUR_FAULTS: readonly SshErrorCode[] = [
  'INVALID_ARGUMENT',
  'INVALID_STATE',
  'HANDLER_FAILED',
  'SIGNING_FAILED',
  'AGENT_FAILED',
  'INTERNAL',
];
/** A caller that has had to wait this long for its turn may fairly have given up. */
const PATIENCE = 1000;
/** How long a connection is silent before TCP asks whether the device is still there. */
const TCP_KEEPALIVE = 60_000;

const ignore = () => undefined;

/** One TCP connection, until it has logged in or failed. */
export class Call {
  readonly socket: Socket;
  remote: Address | undefined;
  /** As the throttle knows it. */
  network = '';
  /** Its PROXY header names nobody but the balancer, as that of a health check does. */
  isBalancersOwn = false;
  readonly #arrived = performance.now();
  #waited = 0;
  #headerLength = 0;
  #lookups = 0;
  #lookupFailed = false;
  #givenUp: SshError | undefined;

  constructor(socket: Socket) {
    this.socket = socket.setKeepAlive(true, TCP_KEEPALIVE).on('error', ignore);
    const { remoteAddress: address, remotePort: port } = socket;
    if (address !== undefined && port !== undefined) this.#isFrom({ address: canonical(address), port });
  }

  get hasSpoken(): boolean {
    return this.socket.bytesRead > this.#headerLength;
  }

  get wasSentAway(): boolean {
    return this.#givenUp !== undefined && this.#givenUp.code !== 'TIMEOUT';
  }

  /** Ends the step that is under way, which then fails with `reason`. */
  giveUp(reason: SshError): void {
    this.#givenUp ??= reason;
    this.socket.destroy();
  }

  /** Takes the PROXY header off the socket, and leaves what follows it. */
  readProxyHeader(timeout: number): Promise<void> {
    const { socket } = this;
    let bytes = Buffer.alloc(0);
    const reading = new Promise<void>((resolve, reject: (error: SshError) => void) => {
      const onClose = () => reject(new SshError('CONNECTION_LOST', 'The caller hung up within its PROXY header.'));
      const onData = (chunk: Buffer) => {
        try {
          bytes = Buffer.concat([bytes, chunk]);
          const header = parseProxyHeader(bytes);
          if (!header) return;
          socket.pause().off('data', onData).off('close', onClose).unshift(bytes.subarray(header.length));
          this.#headerLength = header.length;
          this.isBalancersOwn = !header.source || header.source.address === this.remote?.address;
          if (header.source) this.#isFrom(header.source);
          resolve();
        } catch (error) {
          socket.destroy();
          reject(error as SshError);
        }
      };
      socket.on('data', onData).on('close', onClose).resume();
    });
    return this.#within(timeout, 'send its PROXY header', reading);
  }

  shakeHands<D>(timeout: number, handshake: (call: Call) => Promise<D>): Promise<D> {
    this.#waited = performance.now() - this.#arrived;
    return this.#within(timeout, 'finish its handshake', handshake(this));
  }

  /** Runs the application's own code, whose slowness and failures are not held against the caller. */
  readonly lookUp = async <T>(lookup: () => T | Promise<T>): Promise<T> => {
    this.#lookups++;
    try {
      return await lookup();
    } catch (error) {
      this.#lookupFailed = true;
      throw error;
    } finally {
      this.#lookups--;
    }
  };

  isToBlameFor({ code }: SshError): boolean {
    if (this.#lookups > 0 || this.#lookupFailed || OUR_FAULTS.includes(code)) return false;
    return this.#waited < PATIENCE || (code !== 'CONNECTION_LOST' && code !== 'DISCONNECTED');
  }

  async #within<T>(timeout: number, task: string, step: Promise<T>): Promise<T> {
    const timer = setTimeout(
      () => {
        const late = this.#lookups > 0 ? 'The lookup of a device did not finish' : `The caller did not ${task}`;
        this.giveUp(new SshError('TIMEOUT', `${late} within the handshakeTimeout of ${timeout / 1000} s.`));
      },
      Math.min(timeout, MAX_TIMER),
    );
    let onClose: () => void = ignore;
    try {
      // A step that is waiting for a lookup may not notice that its socket has gone.
      return await new Promise<T>((resolve, reject) => {
        onClose = () => this.#givenUp && reject(this.#givenUp);
        this.socket.on('close', onClose);
        step.then(resolve, reject);
      });
    } catch (error) {
      throw this.#givenUp ?? error;
    } finally {
      clearTimeout(timer);
      this.socket.off('close', onClose);
    }
  }

  #isFrom(remote: Address): void {
    this.remote = remote;
    this.network = networkOf(remote.address);
  }
}
