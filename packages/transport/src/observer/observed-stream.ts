/** What one sender sent, read as its peer would read it. */
import { concatBytes, MessageNumber, SshError } from '@hawser/wire';
import type { Opener } from '../ciphers/cipher.ts';
import { noCompression, type Compression } from '../compression/method.ts';
import { CompressionStreams } from '../compression/streams.ts';
import { bytesOfLine, IdentificationReader } from '../identification.ts';
import { InputBuffer } from '../input-buffer.ts';
import { PacketReader } from '../packet-reader.ts';
import { Unreadable, type ObservedMessage } from './observations.ts';

export interface Protection {
  readonly exchange: number;
  readonly opener: Opener;
  readonly compression: Compression;
  readonly strictKex: boolean;
  readonly macChecked: boolean;
  /** The host key's signature has shown that the keys are the right ones. */
  readonly proven: boolean;
}

export class ObservedStream {
  /** Of the first byte that has not been reported. */
  offset = 0;
  readonly #input = new InputBuffer();
  readonly #reader = new PacketReader();
  #identifying: { reader: IdentificationReader; seen: Uint8Array[] } | undefined = {
    // Lines before the identification are a server's right alone, but a proxy adds one to either side.
    reader: new IdentificationReader('client'),
    seen: [],
  };
  #received = 0;
  #protection: Protection | undefined;
  #inflating: CompressionStreams | undefined;

  get unread(): number {
    return this.#received - this.offset;
  }

  receive(bytes: Uint8Array): void {
    this.#received += bytes.length;
    this.#identifying?.seen.push(new Uint8Array(bytes));
    this.#input.giveBack();
    this.#input.borrow(bytes);
  }

  giveBack(): void {
    this.#input.giveBack();
  }

  discard(): void {
    this.#input.clear();
    this.#identifying = this.#inflating = undefined;
  }

  verdict(): string | undefined {
    return this.#identifying?.reader.verdict() && 'It sent no SSH identification.';
  }

  readIdentification(): { bytes: Uint8Array; before: Uint8Array } | undefined {
    const identifying = this.#identifying;
    const identification = identifying?.reader.read(this.#input);
    if (!identifying || !identification) return undefined;
    this.#identifying = undefined;
    this.offset = this.#received - this.#input.length;
    const lines = concatBytes(identifying.seen).subarray(0, this.offset - 1);
    return { bytes: bytesOfLine(identification.line), before: lines.slice(0, lines.lastIndexOf(0x0a) + 1) };
  }

  newKeys(protection: Protection): void {
    this.#protection = protection;
    this.#inflating = undefined;
    this.#reader.newKeys(protection.opener, protection.strictKex);
  }

  readPacket(): Pick<ObservedMessage, 'sequence' | 'payload' | 'packet'> | undefined {
    const { sequence, packets } = this.#reader.counter;
    const protection = this.#protection;
    const inDoubt = protection !== undefined && packets === 0 && !protection.proven;
    try {
      const received = this.#reader.read(this.#input);
      if (!received) return undefined;
      const payload = this.#inflate(received);
      if (inDoubt && !protection.macChecked && !mayComeFirst(payload, protection)) throw wrongKey(protection);

      const { offset } = this;
      const length = this.unread - this.#input.length;
      const macLength = protection?.opener.tagLength ?? 0;
      this.offset += length;
      const packet = {
        encrypted: protection !== undefined,
        macChecked: protection?.macChecked ?? false,
        compressed: payload !== received,
        offset,
        length,
        paddingLength: length - 5 - received.length - macLength,
        macLength,
      };
      return { sequence, payload, packet };
    } catch (error) {
      throw inDoubt && error instanceof SshError ? wrongKey(protection) : error;
    }
  }

  /**
   * Delayed compression starts when the sender knows of USERAUTH_SUCCESS, which a bystander cannot time: packets cross
   * it on the way. So it starts with the first payload that inflates. No message begins as a zlib stream does.
   */
  #inflate(received: Uint8Array): Uint8Array {
    if (this.#inflating) return this.#inflating.decompress(received);
    const method = this.#protection?.compression ?? noCompression;
    if (method === noCompression) return received;
    const streams = new CompressionStreams();
    streams.receiveWith(method);
    streams.loggedIn({ newKeysDue: false });
    try {
      const payload = streams.decompress(received);
      this.#inflating = streams;
      return payload;
    } catch (error) {
      if (method.delayed && (received[0] ?? 0) <= MessageNumber.CHANNEL_FAILURE) return received;
      throw error;
    }
  }
}

/** Without a MAC, only its sense tells a decrypted packet from noise. */
function mayComeFirst(payload: Uint8Array, { exchange }: Protection): boolean {
  const number = payload[0] ?? 0;
  const assigned = Object.values<number>(MessageNumber).includes(number);
  return assigned && (exchange > 1 || number <= MessageNumber.USERAUTH_REQUEST);
}

function wrongKey({ exchange }: Protection): Unreadable {
  return new Unreadable('wrong-key', `The key for exchange ${exchange} does not open the first packet after NEWKEYS.`);
}
