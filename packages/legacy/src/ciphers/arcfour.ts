import type { Transform } from '@hawser/crypto';
import type { PlainCipher } from '@hawser/transport';

/** RFC 4345 §4: the start of the keystream says the most about the key. */
const DISCARDED = 1536;

/** RFC 4253 §6.3 */
export const arcfour = /* @__PURE__ */ arcfourCipher('arcfour', 16, 0);

/** RFC 4345 §4 */
export const arcfour128 = /* @__PURE__ */ arcfourCipher('arcfour128', 16, DISCARDED);
export const arcfour256 = /* @__PURE__ */ arcfourCipher('arcfour256', 32, DISCARDED);

function arcfourCipher(name: string, keyLength: number, discarded: number): PlainCipher {
  const start: PlainCipher['encryptor'] = ({ key }) => {
    const transform = keystream(key);
    transform(new Uint8Array(discarded));
    return transform;
  };
  // RFC 4253 §6: packets are padded to eight bytes even under a stream cipher.
  return { kind: 'stream', name, keyLength, ivLength: 0, blockSize: 8, encryptor: start, decryptor: start };
}

function keystream(key: Uint8Array): Transform {
  const state = Uint8Array.from({ length: 256 }, (_, i) => i);
  for (let i = 0, j = 0; i < 256; i++) {
    j = (j + (state[i] ?? 0) + (key[i % key.length] ?? 0)) & 0xff;
    swap(state, i, j);
  }
  let i = 0;
  let j = 0;
  return (input) => {
    const output = new Uint8Array(input.length);
    for (let at = 0; at < output.length; at++) {
      i = (i + 1) & 0xff;
      j = (j + (state[i] ?? 0)) & 0xff;
      output[at] = (input[at] ?? 0) ^ (state[swap(state, i, j) & 0xff] ?? 0);
    }
    return output;
  };
}

/** Returns the sum of the two entries. */
function swap(state: Uint8Array, i: number, j: number): number {
  const first = state[i] ?? 0;
  const second = state[j] ?? 0;
  state[i] = second;
  state[j] = first;
  return first + second;
}
