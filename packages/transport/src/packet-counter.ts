/** The counts of one direction. */
export class PacketCounter {
  /** The sequence number of the next packet (RFC 4253 §6.4). */
  sequence = 0;
  /** Under the present keys. */
  packets = 0;
  bytes = 0;
  blockSize = 8;

  count(bytes: number): void {
    this.sequence = (this.sequence + 1) >>> 0;
    this.packets++;
    this.bytes += bytes;
  }

  newKeys(strictKex: boolean, blockSize: number): void {
    this.blockSize = blockSize;
    // Strict KEX §3.3: counters restart, so a packet injected before NEWKEYS cannot shift them.
    if (strictKex) this.sequence = 0;
    this.packets = this.bytes = 0;
  }
}
