import type { CryptoProvider } from '@hawser/crypto';
import type { KeyPair } from '../key-types/key-type.ts';
import type { PublicKey } from '../public-key.ts';

/** A private key file whose format has been recognised. */
export interface KeyFile {
  /** Undefined if the public half is encrypted too. */
  publicKey(crypto: CryptoProvider): PublicKey | undefined;
  /** Whatever else is wrong with the file is reported before the lack of a passphrase, so nobody types one in vain. */
  open(passphrase: Uint8Array | undefined, crypto: CryptoProvider): Promise<StoredKey>;
}

export interface StoredKey {
  readonly pair: KeyPair;
  readonly comment: string;
}
