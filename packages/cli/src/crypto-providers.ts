import { nodeProvider, portableProvider, type CryptoProvider } from '@hawser/crypto';

export const CRYPTO_PROVIDERS = { node: nodeProvider, portable: portableProvider } satisfies Record<
  string,
  CryptoProvider
>;

export type ProviderName = keyof typeof CRYPTO_PROVIDERS;
