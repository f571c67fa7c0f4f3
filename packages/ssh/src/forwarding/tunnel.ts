/** A channel that carries one forwarded connection (RFC 4254 §7.2). Both roles use it. */
import { Deferred, printable, SshError } from '@hawser/wire';
import type { ChannelReader } from '../channels/channel-reader.ts';
import type { ChannelWriter } from '../channels/channel-writer.ts';
import type { ChannelOwner, LiveChannel } from '../channels/live-channel.ts';
import type { Address } from '../driver/link.ts';
import type { Duct } from './duct.ts';

/** A forwarded connection. Each direction ends by itself, and the tunnel closes when both have. */
export interface Tunnel extends AsyncDisposable {
  readonly reader: ChannelReader;
  readonly writer: ChannelWriter;
  /** Where the connection came from, by the word of the side that accepted it. */
  readonly origin: Address | undefined;
  /** Resolves when the channel has gone, with the error if it did not close in order. It never rejects. */
  readonly closed: Promise<SshError | undefined>;
  /** Closes it behind what has been written, and throws away what has not been read. */
  close(): void;
}

/** The tunnel outlives the call. If the function throws, it is closed. */
export type TunnelHandler = (tunnel: Tunnel) => unknown;

export class LiveTunnel implements Tunnel {
  readonly reader: ChannelReader;
  readonly writer: ChannelWriter;
  readonly origin: Address | undefined;
  readonly closed: Promise<SshError | undefined>;
  readonly channel: LiveChannel;

  constructor(open: (owner: ChannelOwner) => LiveChannel, origin: Address | undefined) {
    const closed = new Deferred<SshError | undefined>();
    let directions = 2;
    const endOne = () => {
      if (--directions === 0) channel.close();
    };
    const channel = open({
      onRequest: ({ refuse }) => refuse(),
      onEof: endOne,
      onClosed(error) {
        // A peer need not send EOF before CLOSE (§5.3).
        if (!error) channel.data.end();
        closed.resolve(error);
      },
    });
    channel.stderr.discard();
    this.channel = channel;
    this.origin = origin;
    this.closed = closed.promise;
    this.reader = channel.data;
    this.writer = channel.outlet(undefined, () => {
      channel.sendEof();
      endOne();
    });
  }

  close(): void {
    this.reader.discard();
    this.channel.close();
  }

  /** Drops what has not been sent. */
  abort(): void {
    this.channel.abort(new SshError('CHANNEL_CLOSED', 'The tunnel has been closed.'));
  }

  [Symbol.asyncDispose](): Promise<void> {
    this.close();
    return Promise.resolve();
  }
}

export function ductOf(tunnel: Tunnel): Duct {
  const { reader, writer, origin, closed } = tunnel;
  const close = () => tunnel.close();
  return {
    origin,
    gone: closed,
    read: () => reader.read(),
    write: (bytes) => writer.write(bytes),
    end: () => writer.end(),
    close,
    cut: close,
  };
}

interface OriginFields {
  readonly originAddress: string;
  readonly originPort: number | undefined;
}

/** The fields must be filled even where no socket lies behind the channel. */
export function originFields(origin: Address | undefined): OriginFields {
  return { originAddress: origin?.address ?? '127.0.0.1', originPort: origin?.port ?? 0 };
}

export function originOf({ originAddress, originPort = 0 }: OriginFields): Address {
  return { address: printable(originAddress), port: originPort };
}
