const encoder = /* @__PURE__ */ new TextEncoder();

export function encodeUtf8(text: string): Uint8Array {
  // V8 keeps an array of up to 64 bytes on its own heap, at a tenth of the cost of the encoder's result.
  if (typeof text !== 'string' || text.length > 64) return encoder.encode(text);
  const bytes = new Uint8Array(text.length);
  let allBits = 0;
  for (let i = 0; i < text.length; i++) allBits |= bytes[i] = text.charCodeAt(i);
  return allBits < 0x80 ? bytes : encoder.encode(text);
}

export function totalLength(parts: readonly Uint8Array[]): number {
  let length = 0;
  for (const part of parts) length += part.length;
  return length;
}

/** Always a copy, even of one part. */
export function concatBytes(parts: readonly Uint8Array[]): Uint8Array {
  const joined = new Uint8Array(totalLength(parts));
  let offset = 0;
  for (const part of parts) {
    joined.set(part, offset);
    offset += part.length;
  }
  return joined;
}

/** Looks at every byte wherever the first difference lies, so it is fit for comparing MACs. */
export function equalBytes(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  let difference = 0;
  for (let i = 0; i < a.length; i++) difference |= (a[i] ?? 0) ^ (b[i] ?? 0);
  return difference === 0;
}

export function toHex(bytes: Uint8Array): string {
  let hex = '';
  for (const byte of bytes) hex += byte.toString(16).padStart(2, '0');
  return hex;
}

// These two spare the data path a DataView for every packet. The caller has checked the bounds.

export function getUint32(bytes: Uint8Array, at: number): number {
  const high = ((bytes[at] ?? 0) << 24) | ((bytes[at + 1] ?? 0) << 16);
  return (high | ((bytes[at + 2] ?? 0) << 8) | (bytes[at + 3] ?? 0)) >>> 0;
}

export function setUint32(bytes: Uint8Array, at: number, value: number): void {
  bytes[at] = value >>> 24;
  bytes[at + 1] = value >>> 16;
  bytes[at + 2] = value >>> 8;
  bytes[at + 3] = value;
}

/** The bytes as an unsigned big-endian integer. */
export function bytesToBigInt(bytes: Uint8Array): bigint {
  return BigInt(`0x0${toHex(bytes)}`);
}

/** Unsigned big-endian, padded on the left to `length` if it is shorter. Zero takes no bytes. */
export function bigIntToBytes(value: bigint, length = 0): Uint8Array {
  const digits = value === 0n ? '' : value.toString(16);
  const bytes = new Uint8Array(Math.max(length, Math.ceil(digits.length / 2)));
  const hex = digits.padStart(bytes.length * 2, '0');
  for (let i = 0; i < bytes.length; i++) bytes[i] = parseInt(hex.slice(2 * i, 2 * i + 2), 16);
  return bytes;
}
