export { AuthorizedKeys, parseAuthorizedKeys, type AuthorizedKey, type KeyAttempt } from './authorized-keys.ts';
export { permitsEndpoint } from './endpoints.ts';
export { matchesHostPatterns } from './host-patterns.ts';
export { knownHostsLine } from './known-hosts-line.ts';
export { KnownHosts, parseKnownHosts } from './known-hosts.ts';
export { allowsAddress, combineRestrictions, type KeyRestrictions } from './restrictions.ts';
