export { AuthorizedKeys, parseAuthorizedKeys, type AuthorizedKey } from './authorized-keys.ts';
export { matchesHostPatterns } from './host-patterns.ts';
export type { KeyRestrictions } from './key-options.ts';
export { knownHostsLine } from './known-hosts-line.ts';
export { KnownHosts, parseKnownHosts } from './known-hosts.ts';
