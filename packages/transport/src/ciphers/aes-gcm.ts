/** RFC 5647 §7, negotiated as in OpenSSH's PROTOCOL §1.6. The length travels in the clear, as associated data. */
import type { CryptoProvider } from '@hawser/crypto';
import { getUint32 } from '@hawser/wire';
import type { AeadCipher, CipherKeys, Opener, Sealer } from './cipher.ts';

type Aead = ReturnType<CryptoProvider['aesGcm']>;

const TAG_LENGTH = 16;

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
  readonly #nonce: Uint8Array;

  constructor(aead: Aead, iv: Uint8Array) {
    this.#aead = aead;
    this.#nonce = new Uint8Array(iv);
  }

  seal(packet: Uint8Array): Uint8Array[] {
    const length = packet.subarray(0, 4);
    const { ciphertext, tag } = this.#aead.seal(this.#nonce, length, packet.subarray(4));
    countInvocation(this.#nonce);
    return [new Uint8Array(length), ciphertext, tag];
  }

  length(head: Uint8Array): number {
    return getUint32(head, 0);
  }

  open(packet: Uint8Array): Uint8Array | undefined {
    const end = packet.length - TAG_LENGTH;
    const body = this.#aead.open(this.#nonce, packet.subarray(0, 4), packet.subarray(4, end), packet.subarray(end));
    countInvocation(this.#nonce);
    return body;
  }
}

/** §7.1: the last eight bytes of the nonce count packets. The sequence number plays no part. */
function countInvocation(nonce: Uint8Array): void {
  for (let i = 11; i >= 4; i--) {
    nonce[i] = (nonce[i] ?? 0) + 1;
    if (nonce[i] !== 0) return;
  }
}
