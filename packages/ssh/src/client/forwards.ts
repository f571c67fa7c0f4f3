/** Port forwarding from the client's side (RFC 4254 §7). */
import { forwardedChannels, forwardingRequests, type ChannelOpenDecision } from '@hawser/connection';
import { Deferred, getUint32, ignore, onAbort, optionGroup, SshError, throwIfAborted } from '@hawser/wire';
import type { ChannelTable } from '../channels/channel-table.ts';
import type { Address } from '../driver/link.ts';
import type { Duct } from '../forwarding/duct.ts';
import { describeEndpoint, placeOf, type Endpoint, type Place } from '../forwarding/endpoint.ts';
import { answerSocks, type SocksTarget } from '../forwarding/socks.ts';
import type { OnError, Switchboard } from '../forwarding/switchboard.ts';
import { ductOf, originFields, originOf, type LiveTunnel, type TunnelHandler } from '../forwarding/tunnel.ts';
import { reporterTo } from '../report.ts';

export interface TunnelOptions {
  /** Closes the tunnel, at any time in its life. What waits on it rejects with ABORTED. */
  readonly signal?: AbortSignal;
  /** What the server is told of where the connection came from. */
  readonly origin?: Address;
}

export interface ForwardOptions {
  /** Gets the failure of a single connection, which ends only that one. By default only a handler's is shown. */
  readonly onError?: (error: SshError) => unknown;
  /** Gives up asking, or closes the listener. */
  readonly signal?: AbortSignal;
  /** For 'socks': whether a target may be reached. A remote proxy must have it. For a local one, by default all may. */
  readonly permit?: (target: SocksTarget) => boolean | Promise<boolean>;
}

/** A listener, on our side or the server's. It ends with the SSH connection. */
export interface Forward extends AsyncDisposable {
  /** The port that was bound, or 0 for a Unix socket. */
  readonly port: number;
  /** Stops listening. The connections that it has taken go on. It can be called again. */
  close(): Promise<void>;
}

interface RemoteListener {
  at: Place;
  readonly take: (decision: ChannelOpenDecision, origin: Address | undefined) => void;
}

export class ClientForwards {
  readonly #channels: ChannelTable;
  readonly #board: Switchboard;
  readonly #remote = new Set<RemoteListener>();
  /** Each stops listening to the signal of one forward. */
  readonly #signalled = new Set<() => void>();

  constructor(channels: ChannelTable, board: Switchboard) {
    this.#channels = channels;
    this.#board = board;
  }

  /** §7.2 */
  async openTunnel(target: Endpoint, { origin, signal }: TunnelOptions = {}): Promise<LiveTunnel> {
    const to = placeOf('The target of a tunnel', target, 'connect');
    const local = 'direct-streamlocal@openssh.com';
    const [type, details] =
      'path' in to
        ? [local, forwardedChannels[local].encode({ ...to, reserved: '', reservedNumber: 0 })]
        : ['direct-tcpip', forwardedChannels['direct-tcpip'].encode({ ...to, ...originFields(origin) })];
    try {
      return await this.#board.openTunnel(type, details, origin, signal);
    } catch (error) {
      if (!(error instanceof SshError) || error.code !== 'CHANNEL_REFUSED') throw error;
      throw new SshError(error.code, `Could not open a tunnel to ${describeEndpoint(to)}. ${error.message}`);
    }
  }

  async forwardLocal(at: Endpoint, to: Endpoint | 'socks', options: ForwardOptions = {}): Promise<Forward> {
    const place = placeOf('The address to listen on', at, 'listen');
    checkOptions(to, options);
    const target = to === 'socks' ? socksProxy(options) : placeOf('The target of a forward', to, 'connect');
    const reach = (socket: Duct) => {
      const open = async (endpoint: Endpoint) => ductOf(await this.openTunnel(endpoint, { origin: socket.origin }));
      return typeof target === 'function' ? target(socket, open) : open(target);
    };
    const listener = await this.#board.listen(place, reach, reporterOf(options));
    return this.#forwardAt(listener.at, options, () => {
      listener.close();
      return Promise.resolve();
    });
  }

  /** §7.1 */
  async forwardRemote(
    at: Endpoint,
    to: Endpoint | 'socks' | TunnelHandler,
    options: ForwardOptions = {},
  ): Promise<Forward> {
    const place = placeOf('The address to listen on', at, 'listen');
    checkOptions(to, options);
    if (to === 'socks' && !options.permit) {
      const danger = "A remote SOCKS proxy lets the server's side into our network.";
      throw new SshError('INVALID_ARGUMENT', `${danger} Say what it may reach with permit.`);
    }
    const asked = 'host' in place && place.host === '*' ? { ...place, host: '' } : place;
    const listener: RemoteListener = { at: asked, take: this.#taker(to, options) };
    // A connection can overtake the reply, where that waits behind the reply to an earlier request.
    this.#remote.add(listener);
    const answer = this.#request('', asked, (details) => {
      if (!details) this.#remote.delete(listener);
      else if ('port' in asked && asked.port === 0 && details.length >= 4)
        listener.at = { ...asked, port: getUint32(details, 0) };
    });
    const granted = await new Promise<boolean>((resolve, reject) => {
      const stopListening = onAbort(options.signal, (error) => {
        this.#remote.delete(listener);
        void answer.then((isLate) => (isLate ? this.#cancel(listener) : undefined));
        reject(error);
      });
      void answer.then(resolve).then(stopListening);
    });
    if (granted && !('port' in listener.at && listener.at.port === 0)) {
      let closing: Promise<void> | undefined;
      return this.#forwardAt(listener.at, options, () => (closing ??= this.#cancel(listener)));
    }
    this.#remote.delete(listener);
    const message = granted
      ? 'The server did not say which port it chose. Name a port other than 0.'
      : `The server refused to listen on ${describeEndpoint(place)}. That may be in use, or forwarding may be forbidden.`;
    throw this.#channels.error ?? new SshError('REQUEST_REFUSED', message);
  }

  /** The connection has ended. */
  end(): void {
    for (const stopListening of this.#signalled) stopListening();
  }

  /** Whether the channel was one that we had asked for. */
  take(decision: ChannelOpenDecision): boolean {
    const { channelType: type, details } = decision;
    const listeners = [...this.#remote];
    if (type === 'forwarded-streamlocal@openssh.com') {
      const path = forwardedChannels[type].tryDecode(details)?.path;
      const listener = listeners.find(({ at }) => 'path' in at && at.path === path);
      listener?.take(decision, undefined);
      return listener !== undefined;
    }
    const fields = type === 'forwarded-tcpip' ? forwardedChannels[type].tryDecode(details) : undefined;
    if (!fields || fields.port === 0) return false;
    // Some servers name the address that they bound, and not the one that we gave.
    const onPort = listeners.filter(({ at }) => 'port' in at && at.port === fields.port);
    const listener = onPort.length === 1 ? onPort[0] : onPort.find(({ at }) => 'host' in at && at.host === fields.host);
    listener?.take(decision, originOf(fields));
    return listener !== undefined;
  }

  #forwardAt(at: Place, { signal }: ForwardOptions, stop: () => Promise<void>): Forward {
    const stopListening = onAbort(signal, () => void stop());
    this.#signalled.add(stopListening);
    const close = () => {
      stopListening();
      this.#signalled.delete(stopListening);
      return stop();
    };
    return { port: 'port' in at ? at.port : 0, close, [Symbol.asyncDispose]: close };
  }

  #taker(to: Endpoint | 'socks' | TunnelHandler, options: ForwardOptions): RemoteListener['take'] {
    const board = this.#board;
    const onError = reporterOf(options);
    if (to === 'socks') {
      const proxy = socksProxy(options);
      const reach = (near: Duct) => proxy(near, (target) => board.connect(target));
      return (decision, origin) => board.join(ductOf(board.acceptTunnel(decision, origin)), reach, onError);
    }
    const target = typeof to === 'function' ? to : placeOf('The target of a forward', to, 'connect');
    return (decision, origin) => void board.answer(decision, origin, target, onError);
  }

  /** Its connections are refused from now on, so that a server cannot keep the way in open by not replying. */
  async #cancel(listener: RemoteListener): Promise<void> {
    this.#remote.delete(listener);
    await this.#request('cancel-', listener.at, ignore);
  }

  #request(prefix: '' | 'cancel-', at: Place, onReply: (details: Uint8Array | undefined) => void): Promise<boolean> {
    const [local, tcp] = [`${prefix}streamlocal-forward@openssh.com`, `${prefix}tcpip-forward`] as const;
    const [name, fields] =
      'path' in at ? [local, forwardingRequests[local].encode(at)] : [tcp, forwardingRequests[tcp].encode(at)];
    const granted = new Deferred<boolean>();
    this.#channels.request(name, fields, (details) => {
      onReply(details);
      granted.resolve(details !== undefined);
    });
    return granted.promise;
  }
}

/** A `permit` that was misspelt or had no effect would allow everything. */
function checkOptions(to: unknown, options: ForwardOptions): void {
  const { permit, signal } = optionGroup('argument of a forward', options, ['onError', 'permit', 'signal']);
  if (permit && to !== 'socks') throw new SshError('INVALID_ARGUMENT', "The option permit is only for 'socks'.");
  throwIfAborted(signal);
}

function socksProxy({ permit = () => true }: ForwardOptions) {
  if (typeof permit !== 'function') throw new SshError('INVALID_ARGUMENT', 'The option permit must be a function.');
  return (client: Duct, open: (target: SocksTarget) => Promise<Duct>) =>
    answerSocks(client, async (target) => {
      let verdict: unknown;
      try {
        verdict = await permit(target);
      } catch (cause) {
        throw new SshError('HANDLER_FAILED', 'The permit function threw.', { cause });
      }
      if (verdict === true) return open(target);
      const message = `A SOCKS client asked for ${describeEndpoint(target)}, which is not permitted.`;
      throw new SshError('REQUEST_REFUSED', message);
    });
}

function reporterOf({ onError }: ForwardOptions): OnError {
  return reporterTo(onError ?? showHandlerFailure);
}

function showHandlerFailure(error: SshError): void {
  if (error.code === 'HANDLER_FAILED') console.error(error);
}
