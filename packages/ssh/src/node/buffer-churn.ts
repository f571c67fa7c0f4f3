/**
 * Node allocates a new buffer for each socket read and each cipher call, and offers no way to reuse one. At bulk
 * rates, getting rid of them costs more than the cipher does. These two measures change nothing but speed.
 */

/** Below this, a buffer is not worth the trouble. */
export const BULK = 16 * 1024;

let heapSettled = false;
let bin: InstanceType<typeof MessagePort> | undefined;

/**
 * After each collection glibc gives the freed memory back to the kernel, and the next packets fault it in again page
 * by page. It stops doing so for up to twice the largest block that it has seen freed, so we show it one. The block
 * is never touched, and so takes no real memory. See M_MMAP_THRESHOLD in mallopt(3).
 */
export function expectBulkData(): void {
  if (heapSettled) return;
  heapSettled = true;
  free([new Uint8Array(30 * 1024 * 1024)]);
}

/** Frees the large ones now, and not at the next collection. Nothing else may refer to them. */
export function free(chunks: readonly Uint8Array[]): void {
  const buffers = chunks
    .filter(({ length, buffer }) => length >= BULK && length === buffer.byteLength)
    .map(({ buffer }) => buffer as ArrayBuffer & { transfer?: (length: number) => unknown });
  if (buffers.length === 0) return;
  if (buffers[0]?.transfer) return buffers.forEach((buffer) => buffer.transfer?.(0));
  // Node 20 lacks that method. Sending a buffer also takes its memory away, and a closed port drops what it is given.
  if (!bin) {
    bin = new MessageChannel().port1;
    bin.close();
  }
  bin.postMessage(undefined, buffers);
}
