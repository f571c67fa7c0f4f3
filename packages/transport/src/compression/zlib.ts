/** RFC 4253 §6.2, and the delayed form of OpenSSH's PROTOCOL §1.2. */
import { MAX_PACKET_LENGTH } from '@hawser/wire';
import {
  Z_BUF_ERROR,
  Z_OK,
  Z_PARTIAL_FLUSH,
  Z_SYNC_FLUSH,
  zlibDeflate,
  zlibDeflateInit,
  zlibInflate,
  zlibInflateInit,
  ZStream,
} from 'pako';
import type { Compression } from './method.ts';

const LEVEL = 6;

export const zlib: Compression = { name: 'zlib', delayed: false, compressor, decompressor };
export const zlibDelayed: Compression = { name: 'zlib@openssh.com', delayed: true, compressor, decompressor };

// Each packet is done within one call, so one buffer serves every connection. Noise grows by 5 bytes in 16 KiB.
let scratch: Uint8Array<ArrayBuffer> | undefined;

function load(stream: ZStream, input: Uint8Array, room = Infinity): void {
  stream.input = input;
  stream.next_in = 0;
  stream.avail_in = input.length;
  stream.output = scratch ??= new Uint8Array(MAX_PACKET_LENGTH + 1024);
  stream.next_out = 0;
  stream.avail_out = Math.min(room, scratch.length);
}

function compressor(): (payload: Uint8Array) => Uint8Array {
  const stream = new ZStream();
  zlibDeflateInit(stream, LEVEL);
  return (payload) => {
    load(stream, payload);
    if (zlibDeflate(stream, Z_PARTIAL_FLUSH) !== Z_OK || stream.avail_out === 0) throw new Error('zlib failed.');
    return stream.output.subarray(0, stream.next_out);
  };
}

function decompressor(): (compressed: Uint8Array, maxLength: number) => Uint8Array | undefined {
  const stream = new ZStream();
  zlibInflateInit(stream);
  return (compressed, maxLength) => {
    load(stream, compressed, maxLength + 1);
    const status = zlibInflate(stream, Z_SYNC_FLUSH);
    if (status !== Z_OK && status !== Z_BUF_ERROR) throw new Error(stream.msg || 'the zlib stream has ended');
    return stream.avail_out === 0 ? undefined : stream.output.slice(0, stream.next_out);
  };
}
