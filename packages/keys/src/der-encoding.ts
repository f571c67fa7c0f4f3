/** The rules of DER (ITU-T X.690) that key files and certificates share. Whatever breaks them gives undefined. */

const MAX_OID_BYTES = 128;

/** §8.1.3 and §10.1: where the contents of the element at `at` lie. Its length must be definite and minimal. */
export function extentAt(bytes: Uint8Array, at: number): { start: number; end: number } | undefined {
  let length = bytes[at + 1];
  let start = at + 2;
  if (length === undefined) return undefined;
  if (length >= 0x80) {
    const digits = bytes.subarray(start, (start += length - 0x80));
    length = digits.reduce((sum, digit) => sum * 256 + digit, 0);
    if (digits[0] === 0 || length < 0x80) return undefined;
  }
  return start + length <= bytes.length ? { start, end: start + length } : undefined;
}

/** §8.19, in dotted form. */
export function decodeOid(content: Uint8Array): string | undefined {
  if (content.length > MAX_OID_BYTES || (content.at(-1) ?? 0x80) >= 0x80) return undefined;
  const arcs: bigint[] = [];
  let arc = 0n;
  for (const byte of content) {
    if (arc === 0n && byte === 0x80) return undefined;
    arc = (arc << 7n) | BigInt(byte & 0x7f);
    if (byte >= 0x80) continue;
    // §8.19.4: the first number holds two arcs.
    if (arcs.length > 0) arcs.push(arc);
    else arcs.push(...(arc < 80n ? [arc / 40n, arc % 40n] : [2n, arc - 80n]));
    arc = 0n;
  }
  return arcs.join('.');
}
