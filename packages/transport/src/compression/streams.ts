import { concatBytes, DisconnectReason, MAX_PACKET_LENGTH, printable, SshError, type Payload } from '@hawser/wire';
import { noCompression, type Compression } from './method.ts';

const reason = DisconnectReason.COMPRESSION_ERROR;
/** It never gets a stream, so every connection can share it. */
const OFF = { method: noCompression };

/** The compression of both directions: which method each has, and whether it has started. */
export class CompressionStreams {
  #loggedIn = false;
  #outbound: { method: Compression; stream?: ReturnType<Compression['compressor']> } = OFF;
  #inbound: { method: Compression; stream?: ReturnType<Compression['decompressor']> } = OFF;

  sendWith(method: Compression): void {
    this.#outbound = method === noCompression ? OFF : { method };
  }

  receiveWith(method: Compression): void {
    this.#inbound = method === noCompression ? OFF : { method };
  }

  /** USERAUTH_SUCCESS has just passed. It is the last message that a delayed method leaves alone. */
  loggedIn({ newKeysDue }: { newKeysDue: boolean }): void {
    // A rekey held the message back until our NEWKEYS, and the client sends its own before it reads any further.
    if (newKeysDue && this.#inbound.method.delayed && !this.#loggedIn) this.#inbound = OFF;
    this.#loggedIn = true;
  }

  compress(payload: Payload): Payload {
    const outbound = this.#outbound;
    if (!this.#isOn(outbound.method)) return payload;
    outbound.stream ??= outbound.method.compressor();
    return [outbound.stream(concatBytes(payload))];
  }

  /** Gives `received` itself while compression is off. A packet may inflate to no more than it could have held. */
  decompress(received: Uint8Array): Uint8Array {
    const inbound = this.#inbound;
    if (!this.#isOn(inbound.method)) return received;
    let payload: Uint8Array | undefined;
    try {
      inbound.stream ??= inbound.method.decompressor();
      payload = inbound.stream(received, MAX_PACKET_LENGTH);
    } catch (cause) {
      const detail = cause instanceof Error ? `: ${printable(cause.message)}` : '';
      throw new SshError('CORRUPT_PACKET', `A packet could not be decompressed${detail}.`, { cause, reason });
    }
    if (!payload || payload.length > MAX_PACKET_LENGTH) {
      throw new SshError('LIMIT_EXCEEDED', `A packet inflates to more than ${MAX_PACKET_LENGTH} bytes.`, { reason });
    }
    if (payload.length === 0) throw new SshError('CORRUPT_PACKET', 'A packet inflates to nothing.', { reason });
    return payload;
  }

  #isOn(method: Compression): boolean {
    return method !== noCompression && (this.#loggedIn || !method.delayed);
  }
}
