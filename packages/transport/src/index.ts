export {
  builtInAlgorithms,
  defaultAlgorithms,
  resolveAlgorithms,
  type AlgorithmLists,
  type AlgorithmOptions,
} from './algorithms.ts';
export type { AeadCipher, Cipher, CipherKeys, Mac, Opener, PlainCipher, Sealer } from './ciphers/cipher.ts';
export type { Compression } from './compression/method.ts';
export type { HostKeyDecision, HostSignatureDecision, TransportEvent } from './events.ts';
export type { KeyLogEntry } from './key-log.ts';
export { exchangeHashOf } from './exchange-hash.ts';
export { packetProtection } from './key-derivation.ts';
export { transportMessages } from './messages.ts';
export type { Negotiated } from './negotiation.ts';
export type { ExchangeSecret, Observation, ObserverOptions } from './observer/observations.ts';
export { Observer } from './observer/observer.ts';
export type { CommonTransportOptions, RekeyOptions, TransportOptions } from './settings.ts';
export { Transport } from './transport.ts';
export * from './kex/index.ts';
