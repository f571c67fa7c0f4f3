/** IP addresses and CIDR ranges, from their text. */

/** One address is a range whose prefix is its whole width. */
export interface AddressRange {
  readonly width: 32 | 128;
  readonly value: bigint;
  readonly prefix: number;
}

/** ::ffff:0:0/96 (RFC 4291 §2.5.5.2), which is how a listener on both families sees an IPv4 client. */
const MAPPED = 0xffffn;
const MAPPED_PREFIX = 96;

/** Undefined if it is malformed, or has bits set beyond its prefix. An IPv4-mapped range is read as IPv4. */
export function parseRange(text: string): AddressRange | undefined {
  const [, address = '', length] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  const width = address.includes(':') ? 128 : 32;
  const value = width === 128 ? parseIpv6(address) : parseIpv4(address);
  const prefix = length === undefined ? width : Number(length);
  if (value === undefined || prefix > width || BigInt.asUintN(width - prefix, value) !== 0n) return undefined;
  if (value >> 32n !== MAPPED) return { width, value, prefix };
  return { width: 32, value: BigInt.asUintN(32, value), prefix: prefix - MAPPED_PREFIX };
}

export function contains(range: AddressRange, address: AddressRange): boolean {
  const hostBits = BigInt(range.width - range.prefix);
  return range.width === address.width && range.value >> hostBits === address.value >> hostBits;
}

/** The one usual spelling, for wildcards to be matched against: dotted, or as in RFC 5952 §4. */
export function formatAddress({ width, value }: AddressRange): string {
  if (width === 32) return [24n, 16n, 8n, 0n].map((shift) => BigInt.asUintN(8, value >> shift)).join('.');
  const groups = Array.from({ length: 8 }, (_, i) => BigInt.asUintN(16, value >> BigInt(112 - 16 * i)).toString(16));
  for (let run = 8; run > 1; run--) {
    const start = groups.findIndex((_, i) => groups.slice(i, i + run).join('') === '0'.repeat(run));
    if (start >= 0) return `${groups.slice(0, start).join(':')}::${groups.slice(start + run).join(':')}`;
  }
  return groups.join(':');
}

/** A leading zero is refused, as some programs read it as octal and others do not. */
function parseIpv4(text: string): bigint | undefined {
  const parts = text.split('.');
  if (parts.length !== 4 || !parts.every((part) => /^(0|[1-9]\d{0,2})$/.test(part) && Number(part) < 256)) return;
  return parts.reduce((value, part) => (value << 8n) | BigInt(part), 0n);
}

/** RFC 4291 §2.2 */
function parseIpv6(text: string): bigint | undefined {
  const lastStart = text.lastIndexOf(':') + 1;
  const dotted = parseIpv4(text.slice(lastStart));
  const hexadecimal = dotted === undefined ? text : `${text.slice(0, lastStart)}0:0`;
  const [head = [], tail, extra] = hexadecimal.split('::').map((half) => (half === '' ? [] : half.split(':')));
  const missing = 8 - head.length - (tail?.length ?? 0);
  if (extra || (tail ? missing < 1 : missing !== 0)) return undefined;
  const groups = [...head, ...Array<string>(missing).fill('0'), ...(tail ?? [])];
  if (!groups.every((group) => /^[\da-f]{1,4}$/i.test(group))) return undefined;
  return groups.reduce((value, group) => (value << 16n) | BigInt(`0x${group}`), 0n) | (dotted ?? 0n);
}
