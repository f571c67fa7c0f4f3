/** Flags that mean the same in several commands. */
import { Option } from 'commander';
import { CRYPTO_PROVIDERS } from './crypto-providers.ts';

export function cryptoFlag(): Option {
  return new Option('--crypto <provider>', 'what does the cryptography')
    .choices(Object.keys(CRYPTO_PROVIDERS))
    .default('node');
}

export function listenFlag(): Option {
  return new Option('--listen <addr:port>', 'where to listen; a bare port means loopback, and 0 any free port');
}
