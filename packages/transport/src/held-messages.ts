import { concatBytes, type Payload } from '@hawser/wire';

const MAX_COST = 16 * 1024 * 1024;

/** Roughly what an array costs beside its bytes, so that tiny messages reach the cap too. */
const OVERHEAD = 128;

/** Messages from the layers above that wait for our NEWKEYS (RFC 4253 §7.1). The peer decides for how long. */
export class HeldMessages {
  readonly payloads: Uint8Array[] = [];
  #cost = 0;

  /** Keeps a copy. False if there is no room. */
  push(payload: Payload): boolean {
    const copy = concatBytes(payload);
    if (this.#cost + copy.length + OVERHEAD > MAX_COST) return false;
    this.#cost += copy.length + OVERHEAD;
    this.payloads.push(copy);
    return true;
  }
}
