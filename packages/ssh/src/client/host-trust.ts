/** Whether the server's host key is the right one (RFC 4251 §4.1). There is no way to leave it unchecked. */
import { KnownHosts, parsePublicKey, PublicKey } from '@hawser/keys';
import { printable, SshError } from '@hawser/wire';
import type { Platform } from '../platform.ts';

export interface OfferedHostKey {
  /** The server has proved that it holds this key. */
  readonly key: PublicKey;
  readonly host: string | undefined;
  readonly port: number;
}

/** A fingerprint (`SHA256:…`), a public key, or the line of a `.pub` file. */
export type PinnedKey = string | PublicKey;

/** A function trusts the key only by returning true. If it throws an SshError, `connect` fails with that code. */
export type TrustHost =
  PinnedKey | readonly PinnedKey[] | KnownHosts | ((offered: OfferedHostKey) => boolean | Promise<boolean>);

export interface HostTrust {
  /** The types that are worth asking the server for. */
  readonly keyTypes: readonly string[];
  /** Throws unless the key is trusted. */
  check(key: PublicKey): void | Promise<void>;
}

export async function hostTrust(
  trustHost: TrustHost | undefined,
  host: string | undefined,
  port: number,
  platform: Platform,
): Promise<HostTrust> {
  const trust = trustHost ?? (host === undefined ? undefined : await platform.knownHosts());
  if (trust === undefined) return nothingTrusted(host === undefined ? 'no host name' : 'no known_hosts file');
  if (typeof trust === 'function') return decidedBy((key) => trust({ key, host, port }));
  if (!(trust instanceof KnownHosts)) return pinned([trust].flat().map(readPin));
  if (host === undefined) throw new SshError('INVALID_ARGUMENT', 'To look a stream up in known hosts, pass host too.');
  return { keyTypes: trust.keyTypes(host, port), check: (key) => trust.verify(host, port, key) };
}

function describe(key: PublicKey): string {
  return `${printable(key.type)} host key ${key.fingerprint()}`;
}

function nothingTrusted(lack: string): HostTrust {
  return {
    keyTypes: [],
    check(key) {
      const message =
        `The server offered the ${describe(key)}, and there is ${lack} to check it by. ` +
        `If that is the right key, pass trustHost: '${key.fingerprint()}'.`;
      throw new SshError('HOST_KEY_UNKNOWN', message);
    },
  };
}

function decidedBy(decide: (key: PublicKey) => unknown): HostTrust {
  return {
    keyTypes: [],
    async check(key) {
      let answer: unknown;
      try {
        answer = await decide(key);
      } catch (thrown) {
        throw SshError.from(thrown, 'HOST_KEY_REJECTED', `trustHost threw when asked about the ${describe(key)}.`);
      }
      if (answer !== true) throw new SshError('HOST_KEY_REJECTED', `trustHost did not accept the ${describe(key)}.`);
    },
  };
}

function pinned(pins: readonly PinnedKey[]): HostTrust {
  const fingerprints = pins.map((pin) => (typeof pin === 'string' ? pin : pin.fingerprint()));
  return {
    keyTypes: pins.flatMap((pin) => (typeof pin === 'string' ? [] : [pin.type])),
    check(key) {
      if (fingerprints.includes(key.fingerprint())) return;
      const hint = pins.some((pin) => typeof pin === 'string')
        ? ' If it has keys of several types, pass the whole public key, so that we ask for that type.'
        : '';
      const expected = printable(fingerprints.join(', ')) || 'none';
      const message = `The server offered the ${describe(key)}, but trustHost expects ${expected}.${hint}`;
      throw new SshError('HOST_KEY_REJECTED', message);
    },
  };
}

/** A key, or a fingerprint as `PublicKey.fingerprint` spells it. */
function readPin(pin: unknown): PinnedKey {
  if (pin instanceof PublicKey) return pin;
  const advice = "trustHost takes a fingerprint ('SHA256:…'), a public key, a list of them, known hosts or a function.";
  if (typeof pin !== 'string') throw new SshError('INVALID_ARGUMENT', advice);
  if (pin.trim().startsWith('SHA256:')) return pin.trim().replace(/=$/, '');
  try {
    return parsePublicKey(pin);
  } catch (cause) {
    throw new SshError('INVALID_ARGUMENT', advice, { cause });
  }
}
