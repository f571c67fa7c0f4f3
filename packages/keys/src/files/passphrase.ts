import { encodeUtf8, SshError } from '@hawser/wire';

/** Text is taken as UTF-8. Give bytes for a passphrase that was typed in another encoding. */
export type Passphrase = string | Uint8Array;

/** An empty passphrase is no passphrase, as in ssh-keygen. */
export function passphraseBytes(passphrase: Passphrase | undefined): Uint8Array | undefined {
  if (passphrase === undefined) return undefined;
  const bytes = typeof passphrase === 'string' ? encodeUtf8(passphrase) : passphrase;
  if (!(bytes instanceof Uint8Array)) {
    throw new SshError('INVALID_ARGUMENT', 'A passphrase must be a string or a Uint8Array.');
  }
  return bytes.length > 0 ? bytes : undefined;
}

export function passphraseRequired(): SshError {
  return new SshError('PASSPHRASE_REQUIRED', 'The private key is encrypted. Give its passphrase.');
}

export function wrongPassphrase(passphrase: Uint8Array): SshError {
  const last = passphrase.at(-1);
  const hint = last === 0x0a || last === 0x0d ? ' It ends with a line break, which may not belong to it.' : '';
  return new SshError('WRONG_PASSPHRASE', `The passphrase for the private key is wrong.${hint}`);
}
