/** The way of a call, whatever its transport: PROXY header, throttle, lobby, handshake, roster. */
import type { Socket } from 'node:net';
import { listenTcp } from '@hawser/ssh';
import { numberOption, optionGroup, SshError } from '@hawser/wire';
import { addressList } from './addresses.ts';
import { Call } from './call.ts';
import { Lobby } from './lobby.ts';
import type { ListenerOptions, Manager } from './options.ts';
import { Roster, type Connection } from './roster.ts';
import { Throttle } from './throttle.ts';

export interface Transport<D> {
  readonly defaultPort: number;
  /** Identifies the caller and logs in. On a failure it closes the socket. */
  readonly handshake: (call: Call) => Promise<D>;
  readonly connectionOf: (device: D) => Connection;
  /** What a device of the other transport looks like, if it hangs up without a word. */
  readonly silenceHint?: string;
}

/** Handshakes that begin in one round of the event loop. Those under way and connected devices are served in between. */
const BATCH = 16;
/** Health checks hang up in silence too, so that is reported once an hour for an address, and for so many addresses. */
const SILENCE_PERIOD = 3_600_000;
const MAX_SILENT = 64;

export async function listenForCalls<D extends { readonly id: string }>(
  options: ListenerOptions<D>,
  transport: Transport<D>,
): Promise<Manager<D>> {
  const reception = new Reception(options, transport);
  const { host, port = transport.defaultPort } = options;
  const listener = await listenTcp({ host, port }, (socket) => void reception.receive(socket));
  const close = () => {
    listener.close();
    return reception.close();
  };
  const { connected, arrivals } = reception.roster;
  return {
    host: listener.host,
    port: listener.port,
    connected,
    close,
    [Symbol.asyncDispose]: close,
    [Symbol.asyncIterator]: () => ({ next: () => arrivals.next() }),
  };
}

class Reception<D extends { readonly id: string }> {
  readonly roster: Roster<D>;
  readonly #transport: Transport<D>;
  readonly #timeout: number;
  readonly #lobby: Lobby<Call>;
  readonly #throttle: Throttle | undefined;
  readonly #isBalancer: (address: string) => boolean;
  readonly #onError: ListenerOptions<D>['onError'];
  readonly #silent = new Set<string>();
  #silentSince = performance.now();
  #isAdmitting = false;
  #timer: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(options: ListenerOptions<D>, transport: Transport<D>) {
    const { throttle = true, proxyProtocol = false, onError, onLeave } = options;
    for (const [name, handler] of Object.entries<unknown>({ onError, onLeave })) {
      if (handler === undefined || typeof handler === 'function') continue;
      throw new SshError('INVALID_ARGUMENT', `The option ${name} must be a function.`);
    }
    this.#transport = transport;
    this.#timeout = numberOption('handshakeTimeout', options.handshakeTimeout, 30_000);
    this.#lobby = new Lobby(numberOption('maxPending', options.maxPending, 16_384), this.#timeout);
    this.#throttle = throttle === false ? undefined : new Throttle(throttle === true ? {} : throttle);
    this.#isBalancer =
      typeof proxyProtocol === 'boolean'
        ? () => proxyProtocol
        : addressList('proxyProtocol.from', optionGroup('proxyProtocol', proxyProtocol, ['from']).from);
    this.#onError = onError;
    this.roster = new Roster(transport.connectionOf, (device, reason) => tell(() => onLeave?.(device, reason)));
  }

  async receive(socket: Socket): Promise<void> {
    const call = new Call(socket);
    const isProxied = this.#isBalancer(call.remote?.address ?? '');
    if (!isProxied && this.#refuses(call)) return;
    const leaver = this.#lobby.enter(call, performance.now());
    if (leaver) this.#pushOut(leaver);
    if (leaver === call) return;
    try {
      if (isProxied) await call.readProxyHeader(this.#timeout);
    } catch (error) {
      // The address is the balancer's, so it earns no penalty.
      this.#lobby.leave(call);
      if (!isQuiet(call, error as SshError)) this.#report(call, error as SshError);
      return;
    }
    if (this.#refuses(call)) return;
    this.#lobby.queue(call, call.network, performance.now());
    this.#admitSoon();
  }

  close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#timer);
    const reason = new SshError('CLOSED', 'The manager was closed.');
    for (const call of this.#lobby.visitors) {
      this.#lobby.leave(call);
      call.giveUp(reason);
    }
    return this.roster.close();
  }

  #pushOut(call: Call): void {
    const error = new SshError('LIMIT_EXCEEDED', 'Too many callers were waiting to log in, so this one was sent away.');
    call.giveUp(error);
    this.#report(call, error);
  }

  #refuses(call: Call): boolean {
    if (!this.#closed && !this.#throttle?.refuses(call.network, performance.now())) return false;
    this.#lobby.leave(call);
    call.socket.destroy();
    return true;
  }

  #admitSoon(): void {
    if (this.#isAdmitting) return;
    this.#isAdmitting = true;
    setImmediate(() => {
      this.#isAdmitting = false;
      clearTimeout(this.#timer);
      const now = performance.now();
      for (const call of this.#lobby.expire(now)) this.#pushOut(call);
      for (const call of this.#lobby.admit(now, BATCH)) if (!this.#refuses(call)) void this.#answer(call);
      const deadline = this.#lobby.nextDeadline(now);
      if (deadline === undefined) return;
      if (deadline <= now) this.#admitSoon();
      else this.#timer = setTimeout(() => this.#admitSoon(), deadline - now);
    });
  }

  async #answer(call: Call): Promise<void> {
    try {
      const device = await call.shakeHands(this.#timeout, this.#transport.handshake);
      this.#throttle?.succeeded(call.network, performance.now());
      if (this.#closed) void this.#transport.connectionOf(device).close();
      else this.roster.add(device);
    } catch (thrown) {
      this.#failed(call, SshError.from(thrown, 'INTERNAL', 'A handshake failed. See the cause.'));
    } finally {
      this.#lobby.leave(call);
      this.#admitSoon();
    }
  }

  #failed(call: Call, error: SshError): void {
    if (isQuiet(call, error)) {
      if (!call.wasSentAway) this.#reportSilence(call);
      return;
    }
    const penalty = call.isToBlameFor(error) ? this.#throttle?.failed(call.network, performance.now()) : undefined;
    this.#report(call, error);
    if (penalty === undefined) return;
    const message = `Too many calls from ${call.network} have failed, so it is refused for ${Math.ceil(penalty / 1000)} s.`;
    this.#report(call, new SshError('LIMIT_EXCEEDED', message));
  }

  #reportSilence(call: Call): void {
    const { silenceHint } = this.#transport;
    // A caller with no address reset its connection before we had said anything, as HAProxy's checks do.
    if (silenceHint === undefined || call.isBalancersOwn || !call.remote) return;
    if (performance.now() - this.#silentSince > SILENCE_PERIOD) {
      this.#silent.clear();
      this.#silentSince = performance.now();
    }
    if (this.#silent.has(call.network) || this.#silent.size >= MAX_SILENT) return;
    this.#silent.add(call.network);
    const message = `The caller hung up without a word. ${silenceHint} This is reported once an hour for an address.`;
    this.#report(call, new SshError('CONNECTION_LOST', message));
  }

  #report({ remote }: Call, error: SshError): void {
    if (!this.#closed) tell(() => this.#onError?.(error, remote));
  }
}

/** No failure of the caller's: a health check hangs up without a word, and one that we sent away has been reported. */
function isQuiet(call: Call, { code }: SshError): boolean {
  return call.wasSentAway || (code === 'CONNECTION_LOST' && !call.hasSpoken);
}

/** A handler that throws must not stop the listener. */
function tell(handler: () => unknown): void {
  new Promise((resolve) => resolve(handler())).catch(console.error);
}
