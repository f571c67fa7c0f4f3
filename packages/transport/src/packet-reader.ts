/** The receiving half of the binary packet protocol (RFC 4253 §6). */
import { DisconnectReason, MAX_PACKET_LENGTH, SshError } from '@hawser/wire';
import type { Opener } from './ciphers/cipher.ts';
import { unprotected } from './ciphers/unprotected.ts';
import type { InputBuffer } from './input-buffer.ts';
import { PacketCounter } from './packet-counter.ts';

const MIN_PADDING = 4;

export class PacketReader {
  readonly counter = new PacketCounter();
  #opener: Opener = unprotected;
  /** The packet_length of the packet that is arriving, once its head is in. */
  #length: number | undefined;
  /** A fault that we keep quiet about until `left` more bytes have come. */
  #concealed: { error: SshError; left: number } | undefined;

  get concealedError(): SshError | undefined {
    return this.#concealed?.error;
  }

  newKeys(opener: Opener, strictKex: boolean): void {
    this.#opener = opener;
    this.counter.newKeys(strictKex, opener.blockSize);
  }

  /** The next payload, which is never empty and is the caller's to keep, or undefined until a whole packet is in. */
  read(input: InputBuffer): Uint8Array | undefined {
    const opener = this.#opener;
    const { sequence } = this.counter;

    if (this.#concealed) {
      this.#discard(input, this.#concealed);
      return undefined;
    }
    if (this.#length === undefined) {
      const head = input.peek(opener.headLength);
      if (!head) return undefined;
      const length = opener.length(head, sequence);
      const aligned = (length + (opener.lengthIsInBlocks ? 4 : 0)) % opener.blockSize === 0;
      if (length < 2 + MIN_PADDING || length > MAX_PACKET_LENGTH || !aligned) {
        return this.#fail(input, 'its length is impossible', 0);
      }
      this.#length = length;
    }

    const packet = input.take(4 + this.#length + opener.tagLength);
    if (!packet) return undefined;
    this.#length = undefined;

    const body = opener.open(packet, sequence);
    if (!body) return this.#fail(input, 'its MAC is wrong', packet.length);
    const paddingLength = body[0] ?? 0;
    if (paddingLength < MIN_PADDING || paddingLength > body.length - 2) throw corrupt('its padding is impossible');
    this.counter.count(4 + body.length);
    return body.subarray(1, body.length - paddingLength);
  }

  /**
   * Under CBC an attacker can have any block of the stream decrypted as a length, and would learn it from the byte at
   * which we give up (CVE-2008-5161). So we always give up at the end of the longest packet that there could be.
   */
  #fail(input: InputBuffer, problem: string, taken: number): Uint8Array | undefined {
    if (!this.#opener.feignCheck) throw corrupt(problem);
    const left = 4 + MAX_PACKET_LENGTH + this.#opener.tagLength - taken;
    this.#concealed = { error: corrupt(problem), left };
    return this.read(input);
  }

  #discard(input: InputBuffer, concealed: { error: SshError; left: number }): void {
    concealed.left -= input.take(Math.min(concealed.left, input.length))?.length ?? 0;
    if (concealed.left > 0) return;
    this.#opener.feignCheck?.(MAX_PACKET_LENGTH);
    throw concealed.error;
  }
}

function corrupt(problem: string): SshError {
  return new SshError('CORRUPT_PACKET', `A packet was damaged or tampered with on its way: ${problem}.`, {
    reason: DisconnectReason.MAC_ERROR,
  });
}
