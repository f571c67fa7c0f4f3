/** The streams that NETCONF runs on, in one shape. Either role runs on either end of each. */
import type { ChannelReader, ChannelWriter, Command, Session, Tunnel } from '@hawser/ssh';
import { SshError } from '@hawser/wire';

/** Enough of a Node Duplex to use it, without needing Node's types. */
interface NodeDuplex {
  readonly destroyed: boolean;
  on(event: 'error' | 'close', listener: () => void): unknown;
  iterator(options: { destroyOnReturn: boolean }): AsyncIterator<unknown>;
  write(chunk: Uint8Array, done: (error?: Error | null) => void): unknown;
  end(done: () => void): unknown;
  destroy(): unknown;
}

interface WebStreams {
  readonly readable: ReadableStream<Uint8Array>;
  readonly writable: WritableStream<Uint8Array>;
}

/** A client's command, a server's session, a tunnel, a Node Duplex such as a TLS socket, or a pair of Web Streams. */
export type NetconfStream =
  Command | Pick<Session<unknown>, 'stdin' | 'stdout' | 'stderr' | 'signal'> | Tunnel | NodeDuplex | WebStreams;

export interface Pipe {
  /** Undefined at the end. */
  read(): Promise<Uint8Array | undefined>;
  /** Resolves when there is room for more. */
  write(bytes: Uint8Array): Promise<void>;
  /** Resolves when it is known that nothing more can be written. The end of input alone does not show that. */
  readonly gone: Promise<unknown>;
  /** Sends what is left, for a few seconds at most, and lets go of the stream. It never rejects. */
  close(): Promise<void>;
}

const FLUSH_TIMEOUT = 3000;
const ignore = () => undefined;

export function pipeOf(stream: NetconfStream): Pipe {
  const given = Object(stream) as NetconfStream;
  if ('exit' in given) return channelPipe(given.stdout, [given.stdin], given.exit.catch(ignore), () => given.close());
  if ('writer' in given) return channelPipe(given.reader, [given.writer], given.closed, () => given.close());
  if ('iterator' in given) return nodePipe(given);
  if ('stdin' in given && 'signal' in given) {
    const gone = new Promise((resolve) => {
      if (given.signal.aborted) resolve(undefined);
      else given.signal.addEventListener('abort', resolve);
    });
    return channelPipe(given.stdin, [given.stdout, given.stderr], gone, ignore);
  }
  if ('readable' in given && given.readable instanceof ReadableStream && given.writable instanceof WritableStream)
    return webPipe(given);
  const kinds = 'a client, a command, a session, a tunnel, a Node Duplex or { readable, writable } Web Streams';
  throw new SshError('INVALID_ARGUMENT', `NETCONF needs ${kinds}.`);
}

function channelPipe(
  reader: ChannelReader,
  writers: readonly [ChannelWriter, ...ChannelWriter[]],
  gone: Promise<unknown>,
  release: () => void,
): Pipe {
  return {
    read: () => reader.read(),
    write: (bytes) => writers[0].write(bytes),
    gone,
    async close() {
      reader.discard();
      await briefly(Promise.all(writers.map((writer) => writer.end())));
      release();
    },
  };
}

function nodePipe(duplex: NodeDuplex): Pipe {
  duplex.on('error', ignore);
  const chunks = duplex.iterator({ destroyOnReturn: false });
  const gone = new Promise<void>((resolve) => (duplex.destroyed ? resolve() : duplex.on('close', resolve)));
  return {
    read: async () => bytesOf(await chunks.next()),
    write: (bytes) =>
      new Promise((resolve, reject) => duplex.write(bytes, (error) => (error ? reject(error) : resolve()))),
    gone,
    async close() {
      await briefly(Promise.race([new Promise<void>((resolve) => duplex.end(resolve)), gone]));
      duplex.destroy();
    },
  };
}

function webPipe({ readable, writable }: WebStreams): Pipe {
  if (readable.locked || writable.locked) throw new SshError('INVALID_ARGUMENT', 'The Web Streams are already in use.');
  const [reader, writer] = [readable.getReader(), writable.getWriter()];
  return {
    read: async () => bytesOf(await reader.read()),
    write: (bytes) => writer.write(bytes),
    gone: writer.closed.catch(ignore),
    async close() {
      reader.cancel().catch(ignore);
      await briefly(writer.close());
      writer.abort().catch(ignore);
    },
  };
}

function bytesOf({ done, value }: { done?: boolean; value?: unknown }): Uint8Array | undefined {
  if (done) return undefined;
  if (value instanceof Uint8Array) return value;
  throw new SshError('INVALID_ARGUMENT', 'The stream must carry bytes. Do not set an encoding on it.');
}

async function briefly(flushing: Promise<unknown>): Promise<void> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  await Promise.race([flushing.catch(ignore), new Promise((resolve) => (timer = setTimeout(resolve, FLUSH_TIMEOUT)))]);
  clearTimeout(timer);
}

export function streamFailure(thrown: unknown): SshError {
  return SshError.from(thrown, 'CONNECTION_LOST', 'The stream under the NETCONF session failed. See the cause.');
}
