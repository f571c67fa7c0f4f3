import { BlockList, isIP, SocketAddress } from 'node:net';
import { printable, SshError } from '@hawser/wire';

/** One spelling for each address. A listener on '::' shows an IPv4 caller as ::ffff:a.b.c.d. */
export function canonical(address: string): string {
  if (isIP(address) !== 6 || address.includes('%')) return address;
  return new SocketAddress({ address, family: 'ipv6' }).address.replace(/^::ffff:(?=\d+\.)/, '');
}

/** What one party is taken to control: an IPv4 address, or an IPv6 /64. */
export function networkOf(address: string): string {
  const spelt = canonical(address.replace(/%.*/, ''));
  if (!spelt.includes(':')) return spelt;
  const [head = [], tail = []] = spelt.split('::').map((half) => half.split(':').filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail];
  return `${groups.slice(0, 4).join(':')}::/64`;
}

/** Whether an address is among some addresses and CIDR blocks. */
export function addressList(option: string, entries: unknown): (address: string) => boolean {
  const mistake = (detail = '') =>
    new SshError('INVALID_ARGUMENT', `The option ${option} must list IP addresses or CIDR blocks${detail}.`);
  if (!Array.isArray(entries) || entries.length === 0) throw mistake();
  const list = new BlockList();
  for (const entry of entries.map(String)) {
    const [, address = '', prefix] = /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(entry) ?? [];
    const bits = isIP(address) === 4 ? 32 : 128;
    if (!isIP(address) || Number(prefix) > bits) throw mistake(`, and "${printable(entry)}" is neither`);
    list.addSubnet(address, Number(prefix ?? bits), familyOf(address));
  }
  return (address) => list.check(address, familyOf(address));
}

function familyOf(address: string): 'ipv4' | 'ipv6' {
  return isIP(address) === 4 ? 'ipv4' : 'ipv6';
}
