/** Whether to believe the server-id of an hmac-* host key (draft-ietf-netconf-reverse-ssh-00 §5 and §7). */
import { defaultProvider } from '@hawser/crypto';
import { equalBytes, optionGroup, printable, SshError, toHex } from '@hawser/wire';
import type { PublicKey } from '../public-key.ts';
import type { SignatureAlgorithm } from '../signature-algorithms.ts';
import { hmacAlgorithms, isHmacAlgorithm } from './algorithms.ts';
import { HmacKeyBlob, SERVER_ID } from './key-blob.ts';
import { HASH_BYTES, isSecret, secretBytes, strongSecret, type HmacSecret } from './secret.ts';

type Lookup = (serverId: string) => HmacSecret | undefined | Promise<HmacSecret | undefined>;

export interface HmacVerifierOptions {
  /** By server-id. A function is given a stranger's text: at most 255 printable characters, and otherwise anything. */
  readonly secrets: Readonly<Record<string, HmacSecret>> | ReadonlyMap<string, HmacSecret> | Lookup;
  /** Default `hmacAlgorithms`. */
  readonly algorithms?: readonly SignatureAlgorithm[] | undefined;
}

/** Gives a function from a host key to its server-id. That throws HOST_KEY_REJECTED unless the HMAC holds. */
export function hmacVerifier(options: HmacVerifierOptions): (key: PublicKey) => Promise<string> {
  const { secrets, algorithms = hmacAlgorithms } = optionGroup('options', options, ['secrets', 'algorithms']);
  if (!Array.isArray(algorithms) || algorithms.length === 0 || !algorithms.every(isHmacAlgorithm)) {
    throw new SshError('INVALID_ARGUMENT', 'The option algorithms must list one or more hmac-* algorithms.');
  }
  const hashes = new Map(algorithms.map(({ keyType, hash }) => [keyType, hash]));
  const shortest = Math.min(...algorithms.map(({ hash }) => HASH_BYTES[hash]));
  const lookUp = typeof secrets === 'function' ? secrets : table(secrets, shortest);
  const decoy = defaultProvider.random(64);

  return async (key) => {
    const hash = hashes.get(key.type);
    if (hash === undefined) {
      throw new SshError('HOST_KEY_REJECTED', `${key.type} is not among the hmac-* algorithms that are allowed.`);
    }
    const { serverId, hostKey, hmac } = HmacKeyBlob.decode(key.blob);
    let found: unknown;
    try {
      found = await lookUp(serverId);
    } catch (cause) {
      const message = `The secrets function threw when asked about "${printable(serverId)}".`;
      throw new SshError('HANDLER_FAILED', message, { cause });
    }
    const secret = isSecret(found) ? secretBytes(found) : undefined;
    const needed = HASH_BYTES[hash];
    const usable = secret !== undefined && secret.length >= needed;
    // An unknown id costs the same work as a known one, so that a caller cannot find out which exist.
    const holds = equalBytes(defaultProvider.hmac(hash, usable ? secret : decoy)(hostKey), hmac);
    if (usable && holds) return serverId;
    const problem =
      secret === undefined
        ? 'has no secret here'
        : usable
          ? 'came with an HMAC that was not made with its secret'
          : `has a secret shorter than the ${needed} bytes that ${key.type} needs`;
    throw new SshError('HOST_KEY_REJECTED', `The server-id "${printable(serverId)}" ${problem}.`);
  };
}

function table(secrets: unknown, shortest: number): Lookup {
  if (typeof secrets !== 'object' || secrets === null || (Symbol.iterator in secrets && !(secrets instanceof Map))) {
    throw new SshError(
      'INVALID_ARGUMENT',
      'The option secrets must map each server-id to its secret, or be a function.',
    );
  }
  const byId = new Map<string, Uint8Array>();
  const owners = new Map<string, string>();
  const entries: Iterable<[unknown, unknown]> = secrets instanceof Map ? secrets : Object.entries(secrets);
  for (const [serverId, secret] of entries) {
    if (typeof serverId !== 'string' || !SERVER_ID.test(serverId)) {
      throw new SshError('INVALID_ARGUMENT', 'Each server-id in secrets must be 1 to 255 printable characters.');
    }
    const bytes = strongSecret(serverId, secret, shortest);
    // Secrets are compared by what they do, since HMAC pads its key with zeros (RFC 2104 §2).
    const effect = toHex(defaultProvider.hmac('sha512', bytes)(new Uint8Array()));
    const owner = owners.get(effect);
    if (owner !== undefined) {
      const message =
        `"${printable(owner)}" and "${printable(serverId)}" have the same secret, so each could pass for the other: ` +
        'the HMAC does not cover the server-id. Give each device its own.';
      throw new SshError('INVALID_ARGUMENT', message);
    }
    owners.set(effect, serverId);
    byId.set(serverId, bytes);
  }
  return (serverId) => byId.get(serverId);
}
