/** The forwarded connections of one SSH connection, and the sockets behind them. Both roles use it. */
import type { ChannelOpenDecision } from '@hawser/connection';
import { onAbort, OpenFailureReason, SshError, throwIfAborted } from '@hawser/wire';
import type { ChannelTable } from '../channels/channel-table.ts';
import type { Address } from '../driver/link.ts';
import { splice, type Duct, type SocketListener, type Sockets } from './duct.ts';
import type { Place } from './endpoint.ts';
import { ductOf, LiveTunnel, type TunnelHandler } from './tunnel.ts';

/** How long a socket gets to take what had arrived for it when the SSH connection ended. */
const LINGER = 3000;

export type OnError = (error: SshError) => void;

export class Switchboard {
  readonly #channels: ChannelTable;
  readonly #sockets: Sockets;
  readonly #limit: number;
  readonly #open = new Set<Duct>();
  /** Those of them that are not yet joined to a channel, and so are owed no data. */
  readonly #unjoined = new Set<Duct>();
  readonly #listeners = new Set<SocketListener>();
  #linger: ReturnType<typeof setTimeout> | undefined;
  /** Called whenever the last socket has gone. */
  onEmpty: (() => void) | undefined;

  constructor(channels: ChannelTable, sockets: Sockets, maxChannels = 4096) {
    this.#channels = channels;
    this.#sockets = sockets;
    this.#limit = maxChannels;
  }

  get size(): number {
    return this.#open.size;
  }

  async openTunnel(type: string, details: Uint8Array, origin?: Address, signal?: AbortSignal): Promise<LiveTunnel> {
    throwIfAborted(signal);
    const tunnel = new LiveTunnel((owner) => this.#channels.open(type, owner, details), origin);
    void tunnel.closed.then(onAbort(signal, (error) => tunnel.channel.abort(error)));
    await tunnel.channel.opened;
    return tunnel;
  }

  acceptTunnel(decision: ChannelOpenDecision, origin: Address | undefined): LiveTunnel {
    return new LiveTunnel((owner) => this.#channels.accept(decision, owner), origin);
  }

  async connect(to: Place): Promise<Duct> {
    const obstacle = this.#obstacle();
    if (obstacle) throw obstacle;
    const socket = this.#sockets.connect(to);
    this.#track(socket);
    await socket.ready;
    return socket;
  }

  /** Each connection that arrives is joined to what `reach` opens for it. */
  async listen(at: Place, reach: (socket: Duct) => Promise<Duct>, onError: OnError): Promise<SocketListener> {
    const listener = await this.#sockets.listen(at, (socket) => {
      const obstacle = this.#obstacle();
      if (obstacle) {
        socket.cut();
        return onError(obstacle);
      }
      this.#track(socket);
      this.join(socket, reach, onError);
    });
    this.#listeners.add(listener);
    const close = () => {
      if (this.#listeners.delete(listener)) listener.close();
    };
    if (!this.#channels.error) return { at: listener.at, close };
    close();
    throw this.#channels.error;
  }

  /** A failure ends this one connection. */
  join(near: Duct, reach: (near: Duct) => Promise<Duct>, onError: OnError): void {
    void reach(near).then(
      (far) => this.#splice(near, far),
      (thrown: unknown) => {
        near.close();
        if (!this.#channels.error) onError(SshError.from(thrown, 'CONNECTION_LOST', 'A forwarded connection broke.'));
      },
    );
  }

  /** A socket is connected before the channel is confirmed, so that the peer learns of a failure as such. */
  async answer(
    decision: ChannelOpenDecision,
    origin: Address | undefined,
    to: Place | TunnelHandler,
    onError: OnError,
  ): Promise<void> {
    if (this.#channels.error) return;
    if (typeof to === 'function') return this.#serve(this.acceptTunnel(decision, origin), to, onError);
    let socket: Duct | undefined;
    try {
      socket = await this.connect(to);
      void this.#splice(ductOf(this.acceptTunnel(decision, origin)), socket);
    } catch (thrown) {
      socket?.close();
      this.#refuse(decision, SshError.from(thrown, 'CONNECT_FAILED', 'A forwarded connection failed.'), onError);
    }
  }

  /** The SSH connection has ended. */
  end(): void {
    for (const listener of this.#listeners) listener.close();
    this.#listeners.clear();
    for (const socket of this.#unjoined) socket.cut();
    if (this.size > 0) this.#linger = setTimeout(() => this.#open.forEach((socket) => socket.cut()), LINGER);
  }

  /** A socket comes before its channel and outlives it, so the limit on channels alone would not bound them. */
  #obstacle(): SshError | undefined {
    if (this.#channels.error || this.size < this.#limit) return this.#channels.error;
    return new SshError('LIMIT_EXCEEDED', `${this.size} forwarded connections are open. For more, raise maxChannels.`);
  }

  #splice(near: Duct, far: Duct): Promise<void> {
    this.#unjoined.delete(near);
    this.#unjoined.delete(far);
    return splice(near, far);
  }

  #refuse({ refuse }: ChannelOpenDecision, error: SshError, onError: OnError): void {
    if (this.#channels.error) return;
    // The message would tell the peer what a name resolves to here, or where a policy sent it instead.
    const { code = '' } = Object(error.cause) as { code?: string };
    refuse(OpenFailureReason[error.code === 'LIMIT_EXCEEDED' ? 'RESOURCE_SHORTAGE' : 'CONNECT_FAILED'], code);
    this.#channels.driver.wake();
    onError(error);
  }

  async #serve(tunnel: LiveTunnel, handler: TunnelHandler, onError: OnError): Promise<void> {
    try {
      await handler(tunnel);
    } catch (cause) {
      const wasInterrupted = cause instanceof SshError && !tunnel.channel.writable;
      tunnel.close();
      if (!wasInterrupted) onError(new SshError('HANDLER_FAILED', 'The handler of a tunnel failed.', { cause }));
    }
  }

  #track(socket: Duct): void {
    this.#open.add(socket);
    this.#unjoined.add(socket);
    void socket.gone.then(() => {
      this.#open.delete(socket);
      this.#unjoined.delete(socket);
      if (this.size > 0) return;
      clearTimeout(this.#linger);
      this.onEmpty?.();
    });
  }
}
