/** Whether a certificate names a host (RFC 6187 §4, RFC 6125 §6.4). The subject's common name does not count. */
import { foldCase } from '../trust/host-names.ts';
import type { GeneralNames } from './extensions.ts';

export function namesHost({ dns, ip }: GeneralNames, host: string): boolean {
  // No domain ends in a number, so this is an address in some spelling, and a DNS name must not vouch for it.
  if (host.includes(':') || /(^|\.)(\d+|0x[\da-f]*)\.?$/i.test(host)) {
    const address = host.includes(':') ? canonicalIpv6(host.replace(/%.*/, '')) : host;
    return ip.some((bytes) => formatAddress(bytes) === address);
  }
  const name = foldCase(host).replace(/\.$/, '');
  if (!isDomain(name)) return false;
  // A wildcard stands for one whole label, and not for one directly under a top-level domain.
  const [, ...parent] = name.split('.');
  const wildcard = parent.length >= 2 ? `*.${parent.join('.')}` : undefined;
  return dns.map(foldCase).some((presented) => presented === name || presented === wildcard);
}

/** Of a name in lower case. */
export function isDomain(name: string): boolean {
  return name.split('.').every((label) => /^[a-z\d_-]+$/.test(label));
}

/** Dotted decimal, or the short form of IPv6. */
export function formatAddress(bytes: Uint8Array): string {
  if (bytes.length === 4) return bytes.join('.');
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  const full = Array.from({ length: 8 }, (_, group) => view.getUint16(2 * group).toString(16)).join(':');
  return canonicalIpv6(full) ?? full;
}

function canonicalIpv6(address: string): string | undefined {
  const url = `http://[${address}]`;
  return /^[\da-f:.]+$/i.test(address) && URL.canParse(url) ? new URL(url).hostname.slice(1, -1) : undefined;
}
