/** What the package exports for writing a key exchange method. */
export { diffieHellman } from './diffie-hellman.ts';
export { groupExchange, type GroupExchangeOptions } from './group-exchange.ts';
export {
  exchangeFailed,
  expectMessage,
  type ClientOutcome,
  type Exchange,
  type KexContext,
  type KexMethod,
  type ServerOutcome,
} from './method.ts';
export { modpGroup } from './modp-groups.ts';
