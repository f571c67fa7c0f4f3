/** Sorts segments into connections, and keeps what is remembered of them within bounds. */
import type { CaptureEvent, End, Moment, SocketAddress } from '../segments.ts';
import { shortForm } from './ip.ts';
import { Flag, type Segment } from './tcp-segment.ts';
import { TcpStream } from './tcp-stream.ts';

/** For all segments that wait for an earlier one. Several times the largest window that Linux offers by default. */
const MAX_HELD = 32 << 20;
/** Other traffic, however much, never pushes an SSH connection out. */
const MAX_CONNECTIONS = { ssh: 65_536, other: 8192, closed: 4096 } as const;
/** "SSH-", and how far into a stream it is looked for: other lines may come first (RFC 4253 §4.2). */
const MARK = 0x5353482d;
const MARK_WITHIN = 65_536;

type Kind = keyof typeof MAX_CONNECTIONS;

interface Connection {
  readonly key: string;
  readonly number: number;
  /** The name of end 0. */
  readonly first: string;
  readonly streams: readonly [TcpStream, TcpStream];
  kind: Kind;
}

const nameOf = ({ address, port }: SocketAddress) => `${address} ${port}`;

export class TcpConnections {
  readonly #emit: (event: CaptureEvent) => void;
  readonly #byKey = new Map<string, Connection>();
  /** Oldest first. A closed connection is remembered so that its stragglers do not open a new one. */
  readonly #byKind = { ssh: new Set<Connection>(), other: new Set<Connection>(), closed: new Set<Connection>() };
  /** The streams that have a hole, oldest first, with what each was last known to hold. */
  readonly #holders = new Map<TcpStream, number>();
  #held = 0;
  #count = 0;
  #moment: Moment = { frame: 0, time: 0 };

  constructor(emit: (event: CaptureEvent) => void) {
    this.#emit = emit;
  }

  add(segment: Segment, moment: Moment): void {
    this.#moment = moment;
    const { flags } = segment;
    const [source, destination] = [nameOf(segment.source), nameOf(segment.destination)];
    const key = source < destination ? `${source} ${destination}` : `${destination} ${source}`;
    const opens = !(flags & Flag.RST) && (segment.length > 0 || (flags & Flag.SYN) !== 0);

    let connection = this.#byKey.get(key);
    if (connection && opens && isReplaced(connection, source, segment)) {
      this.#forget(connection);
      connection = undefined;
    }
    if (opens) connection ??= this.#open(key, segment);
    if (!connection || connection.kind === 'closed') return;

    const [stream, opposite] = streamsFrom(connection, source);
    // Such as the answer to a stray from an earlier connection.
    if (!opens && !stream.fits(segment)) return;
    if (flags & Flag.ACK) opposite.expect(segment.acknowledged, (flags & Flag.SYN) !== 0);
    stream.add(segment);
    this.#account(stream);
    for (const [oldest] of this.#holders) {
      if (this.#held <= MAX_HELD) break;
      oldest.giveUp();
      this.#account(oldest);
    }
    if (stream.isReset || (stream.isFinished && opposite.isFinished)) this.#close(connection);
  }

  end(moment: Moment): void {
    this.#moment = moment;
    for (const connection of this.#byKey.values()) this.#forget(connection);
  }

  #open(key: string, { source, destination, flags }: Segment): Connection {
    const number = ++this.#count;
    const streamOf = (from: End) => {
      const search = { seen: 0, last: 0 };
      return new TcpStream({
        data: (bytes) => {
          if (connection.kind === 'other' && findsMark(search, bytes)) this.#file(connection, 'ssh');
          const { frame, time } = this.#moment;
          this.#emit({ type: 'data', frame, time, connection: number, from, bytes });
        },
        gap: (why) => this.#emit({ type: 'gap', ...this.#moment, connection: number, from, why }),
      });
    };
    const streams = [streamOf(0), streamOf(1)] as const;
    const connection: Connection = { key, number, first: nameOf(source), streams, kind: 'other' };
    this.#byKey.set(key, connection);
    this.#file(connection, 'other');

    const shown = ({ address, port }: SocketAddress) => ({ address: shortForm(address), port });
    const dialler = flags & Flag.SYN ? (flags & Flag.ACK ? 1 : 0) : undefined;
    this.#emit({
      type: 'open',
      ...this.#moment,
      connection: number,
      ends: [shown(source), shown(destination)],
      dialler,
    });
    return connection;
  }

  #file(connection: Connection, kind: Kind): void {
    this.#byKind[connection.kind].delete(connection);
    connection.kind = kind;
    const alike = this.#byKind[kind].add(connection);
    if (alike.size <= MAX_CONNECTIONS[kind]) return;
    const [oldest = connection] = alike;
    if (kind === 'ssh') {
      const why = `More than ${MAX_CONNECTIONS.ssh} SSH connections are open at once, so the oldest is not followed further.`;
      this.#emit({ type: 'problem', frame: this.#moment.frame, why });
    }
    this.#forget(oldest);
  }

  #account(stream: TcpStream): void {
    this.#held += stream.held - (this.#holders.get(stream) ?? 0);
    if (stream.held > 0) this.#holders.set(stream, stream.held);
    else this.#holders.delete(stream);
  }

  #close(connection: Connection): void {
    const { streams, number } = connection;
    for (const stream of streams) {
      stream.giveUp();
      this.#account(stream);
    }
    const unreset = streams.every((stream) => stream.isFinished) ? 'fin' : 'capture-ended';
    const how = streams.some((stream) => stream.hasSeenReset) ? 'reset' : unreset;
    this.#emit({ type: 'close', ...this.#moment, connection: number, how });
    this.#file(connection, 'closed');
  }

  #forget(connection: Connection): void {
    if (connection.kind !== 'closed') this.#close(connection);
    this.#byKind.closed.delete(connection);
    this.#byKey.delete(connection.key);
  }
}

function streamsFrom({ first, streams }: Connection, source: string): readonly [TcpStream, TcpStream] {
  return source === first ? streams : [streams[1], streams[0]];
}

/** Whether the ports are in use again. While a connection is open, only a new SYN says so. */
function isReplaced(connection: Connection, source: string, segment: Segment): boolean {
  const [stream] = streamsFrom(connection, source);
  return (connection.kind === 'closed' || (segment.flags & Flag.SYN) !== 0) && !stream.fits(segment);
}

function findsMark(search: { seen: number; last: number }, bytes: Uint8Array): boolean {
  for (let i = 0; i < bytes.length && search.seen < MARK_WITHIN; i++, search.seen++) {
    search.last = (search.last << 8) | (bytes[i] ?? 0);
    if (search.last === MARK) return true;
  }
  return false;
}
