/** What one IdentityFile comes to. */
import type { CryptoProvider } from '@hawser/crypto';
import { parsePublicKey, publicKeyOfPrivateFile, type PrivateKey, type PublicKey } from '@hawser/keys';
import { SshError } from '@hawser/wire';
import { Failure } from '../failure.ts';
import { PrivateKeyFile } from '../files/private-key-file.ts';
import { readOptionalFile } from '../files/user-file.ts';

export type IdentityFile =
  | { readonly state: 'open'; readonly publicKey: PublicKey; readonly key: PrivateKey }
  | { readonly state: 'locked'; readonly publicKey: PublicKey | undefined; readonly file: PrivateKeyFile }
  /** Such as a .pub file, or the handle of a security key. An agent may still sign for it. */
  | { readonly state: 'unusable'; readonly publicKey: PublicKey | undefined; readonly problem: string };

export async function readIdentityFile(path: string, crypto: CryptoProvider): Promise<IdentityFile> {
  let file: PrivateKeyFile | undefined;
  try {
    file = new PrivateKeyFile(path, 'the identity', crypto);
    const key = await file.open();
    if (key) return { state: 'open', publicKey: key.publicKey, key };
    return { state: 'locked', publicKey: publicHalf(path, file.bytes), file };
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    return { state: 'unusable', publicKey: publicHalf(path, file?.bytes), problem: error.message };
  }
}

/** The file itself outranks its .pub file, which may be left over from an earlier key. */
function publicHalf(path: string, bytes: Uint8Array | undefined): PublicKey | undefined {
  return (
    ifReadable(() => bytes && publicKeyOfPrivateFile(bytes)) ??
    ifReadable(() => bytes && parsePublicKey(bytes)) ??
    ifReadable(() => {
      const beside = readOptionalFile(`${path}.pub`, 'the public key');
      return beside && parsePublicKey(beside.bytes);
    })
  );
}

function ifReadable(read: () => PublicKey | undefined): PublicKey | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof SshError || error instanceof Failure) return undefined;
    throw error;
  }
}
