import { Duplex } from 'node:stream';
import type { ChannelReader } from '../channels/channel-reader.ts';
import type { ChannelWriter } from '../channels/channel-writer.ts';
import type { Tunnel } from '../forwarding/tunnel.ts';

type Streams =
  | Tunnel
  | { readonly stdout: ChannelReader; readonly stdin: ChannelWriter; close(): void }
  | { readonly stdin: ChannelReader; readonly stdout: ChannelWriter; readonly stderr: ChannelWriter };

/**
 * A tunnel, or the stdin and stdout of a client's command or of a server's session, as one Node stream. Destroying it
 * before both sides have ended closes a tunnel or a command. Ending a session's sends EOF, and so ends its stderr too.
 */
export function toDuplex(streams: Streams): Duplex {
  const [reader, writer] = endsOf(streams);
  const writers = 'close' in streams ? [writer] : [writer, streams.stderr];

  /** An error destroys the stream, so that of a write waits until what has arrived has been read. */
  function settle(writing: Promise<unknown>, done: (error?: Error) => void): void {
    writing.then(
      () => done(),
      (error: unknown) => {
        if (duplex.readableEnded) done(error as Error);
        else duplex.once('end', () => done(error as Error)).read(0);
      },
    );
  }

  const duplex: Duplex = new Duplex({
    read() {
      reader.read().then(
        (chunk) => {
          this.push(chunk ?? null);
          // With nothing left to read, this brings 'end' even if there is no reader.
          if (!chunk) this.read(0);
        },
        (error: unknown) => this.destroy(error as Error),
      );
    },
    write: (chunk: Uint8Array, _encoding, done) => settle(writer.write(chunk), done),
    final: (done) => settle(Promise.all(writers.map((each) => each.end())), done),
    destroy(error, done) {
      reader.discard();
      if ('close' in streams && !(this.readableEnded && this.writableFinished)) streams.close();
      done(error);
    },
  });
  return duplex;
}

function endsOf(streams: Streams): [ChannelReader, ChannelWriter] {
  if ('reader' in streams) return [streams.reader, streams.writer];
  return 'close' in streams ? [streams.stdout, streams.stdin] : [streams.stdin, streams.stdout];
}
