import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';

/** RFC 8446 §5.1 */
const RECORD_HEADER = 5;
const ENCRYPTED = 23;

type Done = (error?: Error | null) => void;

/**
 * Goes between a TLS client and its socket, and keeps back every encrypted record until `release`. Node lets us judge
 * the server only after it has written our certificate and signature. In TLS 1.3 those are the first encrypted
 * records, and the client's handshake is complete without an answer to them (RFC 8446 §2).
 */
export class WithholdingStream extends Duplex {
  readonly #socket: Socket;
  #held: Buffer | undefined = Buffer.alloc(0);

  constructor(socket: Socket) {
    super({ allowHalfOpen: false });
    this.#socket = socket.setNoDelay();
    socket.on('data', (chunk) => this.push(chunk) || socket.pause());
    socket.on('end', () => this.push(null));
    // After an orderly end, what has been received is still to be read.
    socket.on('close', () => socket.readableEnded || this.destroy());
    if (socket.destroyed || socket.readableEnded) this.destroy();
  }

  release(): void {
    if (this.#held?.length && this.#socket.writable) this.#socket.write(this.#held);
    this.#held = undefined;
  }

  override _read(): void {
    this.#socket.resume();
  }

  override _write(chunk: Buffer, _: unknown, done: Done): void {
    const bytes = this.#held ? this.#inTheClear(Buffer.concat([this.#held, chunk])) : chunk;
    if (bytes.length > 0 && this.#socket.writable) this.#socket.write(bytes, () => done());
    else done();
  }

  override _final(done: Done): void {
    this.#socket.end(() => done());
  }

  override _destroy(error: Error | null, done: Done): void {
    this.#socket.destroy();
    done(error);
  }

  #inTheClear(bytes: Buffer): Buffer {
    let end = 0;
    while (end + RECORD_HEADER <= bytes.length && bytes[end] !== ENCRYPTED) {
      const next = end + RECORD_HEADER + bytes.readUInt16BE(end + 3);
      if (next > bytes.length) break;
      end = next;
    }
    this.#held = bytes.subarray(end);
    return bytes.subarray(0, end);
  }
}
