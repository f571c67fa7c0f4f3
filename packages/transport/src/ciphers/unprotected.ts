/** Packets before the first NEWKEYS: no encryption and no MAC (RFC 4253 §6). */
import { getUint32 } from '@hawser/wire';
import type { Opener, Sealer } from './cipher.ts';

export const unprotected: Sealer & Opener = {
  blockSize: 8,
  lengthIsInBlocks: true,
  headLength: 4,
  tagLength: 0,
  seal: (packet) => [new Uint8Array(packet)],
  length: (head) => getUint32(head, 0),
  open: (packet) => new Uint8Array(packet.subarray(4)),
};
