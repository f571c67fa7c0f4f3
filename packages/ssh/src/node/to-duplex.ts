import { Duplex } from 'node:stream';
import type { ChannelReader } from '../channels/channel-reader.ts';
import type { ChannelWriter } from '../channels/channel-writer.ts';

type Streams =
  | { readonly stdout: ChannelReader; readonly stdin: ChannelWriter; close(): void }
  | { readonly stdin: ChannelReader; readonly stdout: ChannelWriter };

/**
 * The stdin and stdout of a client's command or of a server's session, as one Node stream. Destroying it before both
 * sides have ended closes a command.
 */
export function toDuplex(streams: Streams): Duplex {
  const [reader, writer] = 'close' in streams ? [streams.stdout, streams.stdin] : [streams.stdin, streams.stdout];
  return new Duplex({
    read() {
      reader.read().then(
        (chunk) => this.push(chunk ?? null),
        (error: unknown) => this.destroy(error as Error),
      );
    },
    write(chunk: Uint8Array, _encoding, done) {
      writer.write(chunk).then(() => done(), done);
    },
    final(done) {
      writer.end().then(() => done(), done);
    },
    destroy(error, done) {
      reader.discard();
      if ('close' in streams && !(this.readableEnded && this.writableFinished)) streams.close();
      done(error);
    },
  });
}
