/** Which of a server's host keys may be sent the password. */
import { parsePublicKey, PublicKey } from '@hawser/keys';
import { printable, SshError } from '@hawser/wire';

export type Pin = string | PublicKey;

/**
 * Checks try each of the server's host keys, so one that is not pinned only goes without the password. The first key
 * must be pinned, though, if anything is or if there is a password, and a pinned key must not change.
 */
export function pinnedKeys(
  trustHost: Pin | readonly Pin[] | undefined,
  hasPassword: boolean,
): (key: PublicKey) => boolean {
  const fingerprints = [trustHost ?? []].flat().map(fingerprintOf);
  const pinnedTypes = new Set<string>();
  return (key) => {
    const fingerprint = key.fingerprint();
    if (fingerprints.includes(fingerprint)) return Boolean(pinnedTypes.add(key.type));
    const shown = `${printable(key.type)} host key ${fingerprint}`;
    if (pinnedTypes.has(key.type)) {
      throw new SshError('HOST_KEY_CHANGED', `The server changed to the ${shown}, which is not pinned.`);
    }
    if (pinnedTypes.size > 0) return false;
    if (fingerprints.length > 0)
      throw new SshError('HOST_KEY_REJECTED', `The server's ${shown} is not among those pinned.`);
    if (!hasPassword) return false;
    throw new SshError(
      'HOST_KEY_UNKNOWN',
      `A password goes only to a pinned host key, and the server offered the ${shown}.`,
    );
  };
}

function fingerprintOf(pin: Pin): string {
  if (pin instanceof PublicKey) return pin.fingerprint();
  try {
    return /^SHA256:[A-Za-z\d+/]{43}(?==?$)/.exec(pin.trim())?.[0] ?? parsePublicKey(pin).fingerprint();
  } catch (cause) {
    throw new SshError('INVALID_ARGUMENT', "Pin a host key by its fingerprint ('SHA256:…') or its public key.", {
      cause,
    });
  }
}
