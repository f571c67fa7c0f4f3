/** RFC 5647 §7, negotiated as in OpenSSH's PROTOCOL §1.6. The length travels in the clear, as associated data. */
import type { CryptoProvider } from '@hawser/crypto';
import { getUint32, setUint32 } from '@hawser/wire';
import type { AeadCipher, CipherKeys, Opener, Sealer } from './cipher.ts';

type Aead = ReturnType<CryptoProvider['aesGcm']>;

const TAG_LENGTH = 16;

/** A provider is done with a nonce when it returns, so one array serves every connection. */
let sharedNonce: Uint8Array | undefined;

export const aes128Gcm = /* @__PURE__ */ aesGcm('aes128-gcm@openssh.com', 16);
export const aes256Gcm = /* @__PURE__ */ aesGcm('aes256-gcm@openssh.com', 32);

function aesGcm(name: string, keyLength: number): AeadCipher {
  const start = ({ key, iv }: CipherKeys, crypto: CryptoProvider) => new AesGcmStream(crypto.aesGcm(key), iv);
  return { kind: 'aead', name, keyLength, ivLength: 12, sealer: start, opener: start };
}

/** The packets of one direction, at either end. */
class AesGcmStream implements Sealer, Opener {
  readonly blockSize = 16;
  readonly lengthIsInBlocks = false;
  readonly headLength = 4;
  readonly tagLength = TAG_LENGTH;
  readonly #aead: Aead;
  /** §7.1: a fixed field, and a count of packets in two halves. The sequence number plays no part. */
  readonly #fixed: number;
  #high: number;
  #low: number;

  constructor(aead: Aead, iv: Uint8Array) {
    this.#aead = aead;
    [this.#fixed, this.#high, this.#low] = [getUint32(iv, 0) | 0, getUint32(iv, 4) | 0, getUint32(iv, 8) | 0];
  }

  seal(packet: Uint8Array): Uint8Array[] {
    const length = packet.subarray(0, 4);
    const { ciphertext, tag } = this.#aead.seal(this.#nextNonce(), length, packet.subarray(4));
    return [new Uint8Array(length), ciphertext, tag];
  }

  length(head: Uint8Array): number {
    return getUint32(head, 0);
  }

  open(packet: Uint8Array): Uint8Array | undefined {
    const end = packet.length - TAG_LENGTH;
    return this.#aead.open(this.#nextNonce(), packet.subarray(0, 4), packet.subarray(4, end), packet.subarray(end));
  }

  #nextNonce(): Uint8Array {
    const nonce = (sharedNonce ??= new Uint8Array(12));
    setUint32(nonce, 0, this.#fixed);
    setUint32(nonce, 4, this.#high);
    setUint32(nonce, 8, this.#low);
    this.#low = (this.#low + 1) | 0;
    if (this.#low === 0) this.#high = (this.#high + 1) | 0;
    return nonce;
  }
}
