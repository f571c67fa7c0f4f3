/** Tells the format of a private key file, or the mistake that was made in its place. */
import { defaultProvider, type CryptoProvider } from '@hawser/crypto';
import { SshError } from '@hawser/wire';
import { decodeBase64 } from '../base64.ts';
import { PrivateKey } from '../private-key.ts';
import type { PublicKey } from '../public-key.ts';
import { decodeBody, findArmor, undoEscapes, type Armor } from './armor.ts';
import { isDer } from './der.ts';
import type { KeyFile } from './key-file.ts';
import { holdsKey } from './key-line.ts';
import { checkKeyText, cutShort, looksLikePath, pathGiven } from './mistakes.ts';
import { isOpensshKey, OPENSSH_LABEL, opensshFile } from './openssh-format.ts';
import { passphraseBytes, type Passphrase } from './passphrase.ts';
import { certificateGiven, derFile, pemFile } from './pem-format.ts';
import { isPuttyKey, ppkFile } from './ppk-format.ts';
import { decodeTextFile } from './text-file.ts';

export interface ParsePrivateKeyOptions {
  /** Not needed, and not checked, if the key is not encrypted. */
  passphrase?: Passphrase | undefined;
  crypto?: CryptoProvider | undefined;
}

/** Reads the contents of a private key file, plain or encrypted: OpenSSH, PKCS#8, PKCS#1, SEC1, DSA PEM or PPK. */
export async function parsePrivateKey(
  file: string | Uint8Array,
  { passphrase, crypto = defaultProvider }: ParsePrivateKeyOptions = {},
): Promise<PrivateKey> {
  const { pair, comment } = await recognise(file).open(passphraseBytes(passphrase), crypto);
  return new PrivateKey(pair, comment, crypto);
}

/**
 * The public half of a private key file, without its passphrase. Undefined if the file hides it, as encrypted PEM and
 * PKCS#8 do, or cannot be read; `parsePrivateKey` says which. It is no proof that the private half matches.
 */
export function publicKeyOfPrivateFile(file: string | Uint8Array): PublicKey | undefined {
  try {
    return recognise(file).publicKey(defaultProvider);
  } catch (error) {
    if (error instanceof SshError && error.code !== 'INVALID_ARGUMENT') return undefined;
    throw error;
  }
}

function recognise(file: string | Uint8Array): KeyFile {
  const text = decodeTextFile(file).trim();
  checkKeyText(text, 'private key');
  const found = unwrap(file);
  if (!found) throw mistakeIn(text);
  return found;
}

/** Undefined if nothing in `file` looks like a private key. */
function unwrap(file: string | Uint8Array, layersOfBase64 = 0): KeyFile | undefined {
  if (typeof file !== 'string') {
    // Copied, since the caller may wipe its own while we derive a key.
    if (isOpensshKey(file)) return opensshFile(new Uint8Array(file));
    if (isDer(file)) return derFile(new Uint8Array(file));
  }
  const text = undoEscapes(decodeTextFile(file));
  const armor = findArmor(text).find(({ label }) => label.endsWith('PRIVATE KEY'));
  if (armor) return unarmor(armor);
  if (isPuttyKey(text)) return ppkFile(typeof file === 'string' ? file : new Uint8Array(file));
  if (text.trimStart().startsWith('Proc-Type:')) return pemFile(text);

  // Secret stores hand out the whole file in base64, and people strip the BEGIN and END lines.
  const decoded = layersOfBase64 < 2 ? decodeBase64(text.replace(/[\s"']/g, '')) : undefined;
  return decoded && unwrap(decoded, layersOfBase64 + 1);
}

function unarmor({ label, body }: Armor): KeyFile {
  if (label.startsWith('SSH2 ')) {
    const message =
      "The private key is in SSH.com's format, which is not supported. Convert it with: ssh-keygen -i -f FILE > NEW";
    throw new SshError('UNSUPPORTED_KEY', message);
  }
  if (body === undefined) throw cutShort('private key');
  return label === OPENSSH_LABEL ? opensshFile(decodeBody(body)) : pemFile(body);
}

function mistakeIn(text: string): SshError {
  const labels = findArmor(text).map(({ label }) => label);
  if (holdsKey(text)) return publicKeyGiven();
  if (labels.some((label) => label.endsWith('PUBLIC KEY'))) return publicKeyGiven();
  if (labels.some((label) => label.startsWith('PGP ')))
    return new SshError('INVALID_KEY', 'This is a PGP key, not an SSH key.');
  if (labels.includes('CERTIFICATE')) return certificateGiven();
  if (looksLikePath(text)) return pathGiven('private key');
  const message = `This is not a private key. One starts with a line such as -----BEGIN ${OPENSSH_LABEL}-----`;
  return new SshError('INVALID_KEY', message);
}

function publicKeyGiven(): SshError {
  const message = 'This is a public key, not a private key. Use the file of the same name without .pub at the end.';
  return new SshError('INVALID_KEY', message);
}
