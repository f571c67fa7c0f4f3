/** HAProxy's PROXY protocol, versions 1 (§2.1) and 2 (§2.2): a balancer says who called it. */
import { isIP } from 'node:net';
import type { Address } from '@hawser/ssh';
import { SshError } from '@hawser/wire';
import { canonical } from './addresses.ts';

export interface ProxyHeader {
  readonly length: number;
  /** None if the balancer speaks for itself, or does not know. */
  readonly source: Address | undefined;
}

const V1 = { signature: Buffer.from('PROXY '), maxLength: 107 };
const V2 = { signature: Buffer.from('\r\n\r\n\0\r\nQUIT\n'), fixedLength: 16, maxLength: 4096 };
const [LOCAL, PROXY] = [0x20, 0x21];
/** TCP over IPv4 and over IPv6, with the size of an address. */
const ADDRESS_SIZES: Readonly<Record<number, number>> = { 0x11: 4, 0x21: 16 };

/** The header at the start of `bytes`, or undefined while it is incomplete. */
export function parseProxyHeader(bytes: Buffer): ProxyHeader | undefined {
  const mayBe = (signature: Buffer) => signature.subarray(0, bytes.length).equals(bytes.subarray(0, signature.length));
  if (mayBe(V1.signature)) return version1(bytes);
  if (mayBe(V2.signature)) return version2(bytes);
  const remedy = 'Have the balancer send one, or list only the balancers in proxyProtocol.from.';
  throw new SshError('PROTOCOL_VIOLATION', `The caller sent no PROXY header. ${remedy}`);
}

function version1(bytes: Buffer): ProxyHeader | undefined {
  const end = bytes.subarray(0, V1.maxLength).indexOf('\r\n');
  if (end < 0 && bytes.length < V1.maxLength) return undefined;
  if (end < 0) throw malformed(`is longer than ${V1.maxLength} bytes`);
  const length = end + 2;
  const line = bytes.toString('latin1', V1.signature.length, end);
  if (/^UNKNOWN( |$)/.test(line)) return { length, source: undefined };
  const [, family, address = '', target = '', ...ports] =
    /^TCP([46]) ([\da-fA-F:.]+) ([\da-fA-F:.]+) (0|[1-9]\d*) (0|[1-9]\d*)$/.exec(line) ?? [];
  if ([address, target].some((each) => isIP(each) !== Number(family)) || ports.some((port) => Number(port) > 65535)) {
    throw malformed('does not hold two addresses and two ports');
  }
  return { length, source: { address: canonical(address), port: Number(ports[0]) } };
}

function version2(bytes: Buffer): ProxyHeader | undefined {
  if (bytes.length < V2.fixedLength) return undefined;
  const [command, family] = [bytes.readUInt8(12), bytes.readUInt8(13)];
  const length = V2.fixedLength + bytes.readUInt16BE(14);
  if (command !== LOCAL && command !== PROXY) throw malformed('has an unknown version or command');
  if (length > V2.maxLength) throw malformed(`is longer than ${V2.maxLength} bytes`);
  if (bytes.length < length) return undefined;
  if (command === LOCAL) return { length, source: undefined };
  if (family >> 4 > 3 || (family & 15) > 2) throw malformed('has an unknown address family');
  const size = ADDRESS_SIZES[family];
  if (size === undefined) return { length, source: undefined };
  // The extensions that may follow the addresses and ports only inform.
  const body = bytes.subarray(V2.fixedLength, length);
  if (body.length < 2 * size + 4) throw malformed('is too short for its addresses');
  const address = size === 4 ? body.subarray(0, 4).join('.') : body.toString('hex', 0, 16).replace(/.{4}(?=.)/g, '$&:');
  return { length, source: { address: canonical(address), port: body.readUInt16BE(2 * size) } };
}

function malformed(problem: string): SshError {
  return new SshError('MALFORMED', `The caller's PROXY header ${problem}.`);
}
