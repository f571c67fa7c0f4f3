import { bytesToBigInt } from '@hawser/wire';

/** `getRandomValues` refuses to give more in one call. */
const QUOTA = 65536;

export function fillRandom(bytes: Uint8Array<ArrayBuffer>): void {
  for (let at = 0; at < bytes.length; at += QUOTA) crypto.getRandomValues(bytes.subarray(at, at + QUOTA));
}

/** From 0 to `limit` − 1. The 64 spare bits make the bias negligible. */
export function randomBelow(limit: bigint): bigint {
  const bytes = new Uint8Array(Math.ceil(limit.toString(16).length / 2) + 8);
  fillRandom(bytes);
  return bytesToBigInt(bytes) % limit;
}
