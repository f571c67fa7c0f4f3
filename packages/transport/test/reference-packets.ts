/**
 * Packets as the specifications describe them, on `node:crypto` alone. Two of our own transports would agree with
 * each other about a shared mistake; they do not agree with this.
 */
import { createCipheriv, createDecipheriv, createHmac } from 'node:crypto';
import { expect } from 'chai';

export function uint32(value) {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

export const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
export const string = (value) => join(uint32(Buffer.from(value).length), value);

// A protection has `seal(packet, sequence)`, and `open(stream, sequence)`, which gives the first packet of the stream.

export const inTheClear = {
  block: 8,
  uncounted: 0,
  tagLength: 0,
  seal: (packet) => packet,
  open: (stream) => stream.subarray(0, 4 + stream.readUInt32BE(0)),
};

/** `derive(what, length)` gives the direction's 'iv', 'key' or 'mac' key. */
export function protection(cipher, mac, derive) {
  if (cipher.startsWith('chacha20')) return chacha20Poly1305(derive('key', 64));
  const bits = Number(cipher.slice(3, 6));
  const key = derive('key', bits / 8);
  if (cipher.includes('gcm')) return gcm(`aes-${bits}-gcm`, key, derive('iv', 12));
  const hashBits = Number(mac.slice(10, 13));
  const macKey = derive('mac', hashBits / 8);
  const tag = (sequence, bytes) => createHmac(`sha${hashBits}`, macKey).update(uint32(sequence)).update(bytes).digest();
  const keystream = createCipheriv(`aes-${bits}-ctr`, key, derive('iv', 16));
  const construction = mac.includes('etm') ? encryptThenMac : encryptAndMac;
  return { block: 16, tagLength: hashBits / 8, ...construction((bytes) => keystream.update(bytes), tag) };
}

function expectTag(stream, end, tag) {
  expect(stream.toString('hex', end, end + tag.length), 'the tag').to.equal(tag.toString('hex'));
}

function encryptAndMac(xor, tag) {
  return {
    uncounted: 0,
    seal: (packet, sequence) => join(xor(packet), tag(sequence, packet)),
    open(stream, sequence) {
      const length = xor(stream.subarray(0, 4));
      const packet = join(length, xor(stream.subarray(4, 4 + length.readUInt32BE(0))));
      expectTag(stream, packet.length, tag(sequence, packet));
      return packet;
    },
  };
}

function encryptThenMac(xor, tag, xorLength = (bytes) => bytes) {
  return {
    uncounted: 4,
    seal(packet, sequence) {
      const encrypted = join(xorLength(packet.subarray(0, 4), sequence), xor(packet.subarray(4), sequence));
      return join(encrypted, tag(sequence, encrypted));
    },
    open(stream, sequence) {
      const length = xorLength(stream.subarray(0, 4), sequence);
      const end = 4 + length.readUInt32BE(0);
      expectTag(stream, end, tag(sequence, stream.subarray(0, end)));
      return join(length, xor(stream.subarray(4, end), sequence));
    },
  };
}

function chacha20Poly1305(keys) {
  const keystream = (key, counter) => (bytes, sequence) =>
    createCipheriv('chacha20', key, join([counter], Buffer.alloc(11), uint32(sequence))).update(bytes);
  const [main, header] = [keys.subarray(0, 32), keys.subarray(32)];
  const tag = (sequence, bytes) => poly1305(keystream(main, 0)(Buffer.alloc(32), sequence), bytes);
  return { block: 8, tagLength: 16, ...encryptThenMac(keystream(main, 1), tag, keystream(header, 0)) };
}

function poly1305(key, bytes) {
  const littleEndian = (part) => BigInt(`0x${Buffer.from(part).reverse().toString('hex')}`);
  const r = littleEndian(key.subarray(0, 16)) & 0x0ffffffc0ffffffc0ffffffc0fffffffn;
  let sum = 0n;
  for (let at = 0; at < bytes.length; at += 16) {
    sum = ((sum + littleEndian(join(bytes.subarray(at, at + 16), [1]))) * r) % (2n ** 130n - 5n);
  }
  const tag = BigInt.asUintN(128, sum + littleEndian(key.subarray(16)));
  return Buffer.from(tag.toString(16).padStart(32, '0'), 'hex').reverse();
}

function gcm(name, key, iv) {
  let invocation = iv.readBigUInt64BE(4);
  function start(create, length) {
    const nonce = Buffer.from(iv);
    nonce.writeBigUInt64BE(BigInt.asUintN(64, invocation++), 4);
    return create(name, key, nonce).setAAD(length);
  }
  return {
    block: 16,
    uncounted: 4,
    tagLength: 16,
    seal(packet) {
      const cipher = start(createCipheriv, packet.subarray(0, 4));
      return join(packet.subarray(0, 4), cipher.update(packet.subarray(4)), cipher.final(), cipher.getAuthTag());
    },
    open(stream) {
      const end = 4 + stream.readUInt32BE(0);
      const cipher = start(createDecipheriv, stream.subarray(0, 4)).setAuthTag(stream.subarray(end, end + 16));
      return join(stream.subarray(0, 4), cipher.update(stream.subarray(4, end)), cipher.final());
    },
  };
}
