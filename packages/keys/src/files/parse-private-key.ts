/** Tells the format of a private key file, or the mistake that was made in its place. */
import { defaultProvider, type CryptoProvider } from '@hawser/crypto';
import { SshError } from '@hawser/wire';
import { decodeBase64 } from '../base64.ts';
import { invalidKey } from '../key-types/key-type.ts';
import { PrivateKey } from '../private-key.ts';
import { findArmor, undoEscapes, type Armor } from './armor.ts';
import { holdsKey } from './key-line.ts';
import { checkKeyText, isDer, isPuttyKey, looksLikePath, pathGiven } from './mistakes.ts';
import { isOpensshKey, OPENSSH_LABEL, readOpensshKey } from './openssh-format.ts';
import { passphraseBytes, type Passphrase } from './passphrase.ts';
import { decodeTextFile } from './text-file.ts';

export interface ParsePrivateKeyOptions {
  /** Not needed, and not checked, if the key is not encrypted. */
  passphrase?: Passphrase | undefined;
  crypto?: CryptoProvider | undefined;
}

/** Reads the contents of a private key file in OpenSSH's format, plain or encrypted. */
export async function parsePrivateKey(
  file: string | Uint8Array,
  { passphrase, crypto = defaultProvider }: ParsePrivateKeyOptions = {},
): Promise<PrivateKey> {
  const text = decodeTextFile(file).trim();
  checkKeyText(text, 'private key');
  const bytes = unwrap(file);
  if (!bytes) throw mistakeIn(text);
  const { pair, comment } = await readOpensshKey(bytes, passphraseBytes(passphrase), crypto);
  return new PrivateKey(pair, comment, crypto);
}

/** The binary form of the key. Undefined if nothing in `file` looks like a private key. */
function unwrap(file: string | Uint8Array, layersOfBase64 = 0): Uint8Array | undefined {
  if (typeof file !== 'string') {
    // Copied, since the key keeps views into it.
    if (isOpensshKey(file)) return new Uint8Array(file);
    if (isDer(file)) throw unsupported('DER', 'openssl pkey -inform DER -in FILE -out NEW && ssh-keygen -p -f NEW');
  }
  const text = undoEscapes(decodeTextFile(file));
  const armor = findArmor(text).find(({ label }) => label.endsWith('PRIVATE KEY'));
  if (armor) return unarmor(armor);
  if (isPuttyKey(text)) throw unsupported("PuTTY's", 'puttygen FILE -O private-openssh-new -o NEW');

  // Secret stores hand out the whole file in base64, and people strip the BEGIN and END lines.
  const decoded = layersOfBase64 < 2 ? decodeBase64(text.replace(/[\s"']/g, '')) : undefined;
  return decoded && unwrap(decoded, layersOfBase64 + 1);
}

function unarmor({ label, body }: Armor): Uint8Array {
  if (label.startsWith('SSH2 ')) throw unsupported("SSH.com's", 'ssh-keygen -i -f FILE > NEW');
  if (label !== OPENSSH_LABEL) {
    const format = label === 'PRIVATE KEY' || label === 'ENCRYPTED PRIVATE KEY' ? 'PKCS#8' : 'PEM';
    throw unsupported(format, 'ssh-keygen -p -f FILE (this rewrites the file, so use a copy)');
  }
  if (body === undefined) {
    const message = 'The private key is cut short: its END line is missing. In a variable, put all of it in quotes.';
    throw new SshError('INVALID_KEY', message);
  }
  const bytes = decodeBase64(body.replace(/\s/g, ''));
  if (!bytes) throw invalidKey('part of it is missing, or it holds a character that is not base64');
  return bytes;
}

function unsupported(format: string, command: string): SshError {
  const message = `The private key is in ${format} format, which is not supported. Convert it with: ${command}`;
  return new SshError('UNSUPPORTED_KEY', message);
}

function mistakeIn(text: string): SshError {
  const labels = findArmor(text).map(({ label }) => label);
  if (holdsKey(text)) return publicKeyGiven();
  if (labels.some((label) => label.endsWith('PUBLIC KEY'))) return publicKeyGiven();
  if (labels.some((label) => label.startsWith('PGP ')))
    return new SshError('INVALID_KEY', 'This is a PGP key, not an SSH key.');
  if (labels.includes('CERTIFICATE')) {
    return new SshError(
      'INVALID_KEY',
      'This is an X.509 certificate, not a private key. Use the key that goes with it.',
    );
  }
  if (looksLikePath(text)) return pathGiven('private key');
  return new SshError('INVALID_KEY', `This is not a private key. One starts with -----BEGIN ${OPENSSH_LABEL}-----`);
}

function publicKeyGiven(): SshError {
  const message = 'This is a public key, not a private key. Use the file of the same name without .pub at the end.';
  return new SshError('INVALID_KEY', message);
}
