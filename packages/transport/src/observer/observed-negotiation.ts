/** What two KEXINITs come to (RFC 4253 §7.1). It goes by names, since the two may agree on what we lack. */
import { printable, type Role } from '@hawser/wire';
import type { AlgorithmLists } from '../algorithms.ts';
import { firstInCommon, type AgreedDirection, type Proposal } from '../negotiation.ts';
import { Unreadable, type ObservedNegotiation } from './observations.ts';

type Rows = ObservedNegotiation['rows'];
type Known = Omit<AlgorithmLists, 'userKey'>;

const WAYS = { client: 'ClientToServer', server: 'ServerToClient' } as const;

export function rowsOf(client: Proposal, server: Proposal, known: Known): Rows {
  const row = (name: 'kex' | 'hostKey' | `${'cipher' | 'mac' | 'compression'}${(typeof WAYS)[Role]}`) => ({
    name,
    client: client[name],
    server: server[name],
    chosen: firstInCommon(client[name], server[name]),
  });
  const ways = Object.values(WAYS);
  const macs = ways.map((way) => {
    const cipher = named(known.cipher, row(`cipher${way}`).chosen);
    return cipher?.kind === 'aead' ? { ...row(`mac${way}`), chosen: undefined } : row(`mac${way}`);
  });
  const both = (kind: 'cipher' | 'compression') => ways.map((way) => row(`${kind}${way}`));
  return [row('kex'), row('hostKey'), ...both('cipher'), ...macs, ...both('compression')];
}

export function chosenIn(rows: Rows, name: string): string | undefined {
  return rows.find((row) => row.name === name)?.chosen;
}

export function named<T extends { readonly name: string }>(
  list: readonly T[],
  name: string | undefined,
): T | undefined {
  return list.find((algorithm) => algorithm.name === name);
}

export function required<T extends { readonly name: string }>(
  list: readonly T[],
  name: string | undefined,
  noun: string,
): T {
  const algorithm = named(list, name);
  if (algorithm) return algorithm;
  throw name === undefined
    ? new Unreadable('malformed', `It sent NEWKEYS although the two sides have no ${noun} in common.`)
    : new Unreadable('unsupported', `The ${noun} ${printable(name, { maxLength: 64 })} is not one that Hawser has.`);
}

export function directionOf(sender: Role, rows: Rows, known: Known): AgreedDirection {
  const way = WAYS[sender];
  const cipher = required(known.cipher, chosenIn(rows, `cipher${way}`), 'cipher');
  const compression = required(known.compression, chosenIn(rows, `compression${way}`), 'compression method');
  if (cipher.kind === 'aead') return { cipher, mac: undefined, compression };
  return { cipher, mac: required(known.mac, chosenIn(rows, `mac${way}`), 'MAC'), compression };
}
