/** The sending half of the binary packet protocol (RFC 4253 §6). */
import type { Random } from '@hawser/crypto';
import { MAX_PACKET_LENGTH, setUint32, totalLength, type Payload } from '@hawser/wire';
import type { Sealer } from './ciphers/cipher.ts';
import { unprotected } from './ciphers/unprotected.ts';
import type { OutputBuffer } from './output-buffer.ts';
import { PacketCounter } from './packet-counter.ts';

// A packet is laid out here and sealed in the same call, so one buffer serves every connection.
let scratch: Uint8Array | undefined;

export class PacketWriter {
  readonly counter = new PacketCounter();
  readonly #output: OutputBuffer;
  readonly #random: Random;
  #sealer: Sealer = unprotected;

  constructor(output: OutputBuffer, random: Random) {
    this.#output = output;
    this.#random = random;
  }

  newKeys(sealer: Sealer, strictKex: boolean): void {
    this.#sealer = sealer;
    this.counter.newKeys(strictKex, sealer.blockSize);
  }

  write(payload: Payload): void {
    const { blockSize, lengthIsInBlocks } = this.#sealer;
    const unpadded = (lengthIsInBlocks ? 5 : 1) + totalLength(payload);
    const paddingLength = 4 + ((blockSize - ((unpadded + 4) % blockSize)) % blockSize);
    const padding = this.#random(paddingLength);

    scratch ??= new Uint8Array(MAX_PACKET_LENGTH + 2048); // compression can lengthen a payload
    let end = 5;
    for (const part of payload) {
      scratch.set(part, end);
      end += part.length;
    }
    scratch.set(padding, end);
    end += paddingLength;
    setUint32(scratch, 0, end - 4);
    scratch[4] = paddingLength;

    for (const piece of this.#sealer.seal(scratch.subarray(0, end), this.counter.sequence)) this.#output.push(piece);
    this.counter.count(end);
  }
}
