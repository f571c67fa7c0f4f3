import type { CryptoProvider, Random } from '@hawser/crypto';
import { defaultProvider } from '@hawser/crypto';
import type { PublicKey } from '@hawser/keys';
import {
  checkPayloadLength,
  numberOption,
  optionGroup,
  SshError,
  type Message,
  type Role,
  type TracedMessage,
} from '@hawser/wire';
import { resolveAlgorithms, type AlgorithmOptions, type Offer } from './algorithms.ts';
import { identificationFor } from './identification.ts';
import type { KeyLogEntry } from './key-log.ts';
import { ExtInfo } from './messages.ts';

/** A rekey starts when either direction reaches a limit. Times are in milliseconds. */
export interface RekeyOptions {
  /** Default 1 GiB (RFC 4253 §9). */
  readonly bytes?: number;
  /** Default and most: 2^31 (RFC 4344 §3.1). */
  readonly packets?: number;
  /** Default one hour (RFC 4253 §9). */
  readonly interval?: number;
  /** How long a rekey may take. Default ten minutes, since on a slow link it queues behind data. */
  readonly timeout?: number;
}

/** The options that mean the same to both roles. */
export interface CommonTransportOptions {
  readonly algorithms?: AlgorithmOptions;
  /** Default: `node:crypto` where there is one, and otherwise the portable provider. */
  readonly crypto?: CryptoProvider;
  /** What follows "SSH-2.0-" in our identification. */
  readonly software?: string;
  /** Milliseconds from the start until login must be complete. Default 30 s for a client and 120 s for a server. */
  readonly timeout?: number;
  readonly rekey?: RekeyOptions;
  /** Ends a connection that would have `terrapin` set in what it negotiated. */
  readonly refuseTerrapin?: boolean;
  /** Sees each message in both directions, without its secrets. */
  readonly trace?: (message: TracedMessage) => void;
  /** Shows `trace` the passwords and other secrets too. */
  readonly traceSecrets?: boolean;
  /** Gets the secrets of each key exchange, before they are used. */
  readonly keyLog?: (entry: KeyLogEntry) => void;
}

export interface TransportOptions extends CommonTransportOptions {
  readonly role: Role;
  /** A server's keys. The private halves stay with the caller, who answers the `sign` events. */
  readonly hostKeys?: readonly PublicKey[];
  /** A client prefers host keys of these types: the ones that it can recognise. */
  readonly preferKeyTypes?: readonly string[];
  /** A client sends its first key exchange packet on a guess. It saves a round trip, but some servers mishandle it. */
  readonly guessKex?: boolean;
  /** Default: the provider's. */
  readonly random?: Random;
  /** The service to request or to provide. Default 'ssh-userauth'. */
  readonly service?: string;
  /** Sent in EXT_INFO, if the peer takes it. */
  readonly extensions?: Readonly<Record<string, Uint8Array>>;
  /** For traces: the declaration of a message of the layers above. */
  readonly declarationOf?: (number: number) => Message<unknown> | undefined;
}

/** The options, checked and complete. */
export interface Settings {
  readonly role: Role;
  readonly peer: Role;
  readonly offer: Offer;
  readonly hostKeys: readonly PublicKey[];
  readonly guessKex: boolean;
  readonly refuseTerrapin: boolean;
  readonly crypto: CryptoProvider;
  readonly random: Random;
  readonly identification: string;
  readonly service: string;
  /** Our EXT_INFO, if we have one to send. */
  readonly extInfo: Uint8Array | undefined;
  readonly timeout: number;
  readonly keyLog: CommonTransportOptions['keyLog'];
  readonly rekey: Required<RekeyOptions>;
}

export function settingsFrom(options: TransportOptions): Settings {
  const { role, hostKeys = [], crypto = defaultProvider } = options;
  const rekey = optionGroup('rekey', options.rekey, ['bytes', 'packets', 'interval', 'timeout']);
  const offer = resolveAlgorithms(options.algorithms);
  return {
    role,
    peer: role === 'client' ? 'server' : 'client',
    offer: {
      ...offer,
      hostKey: role === 'client' ? preferring(options.preferKeyTypes ?? [], offer) : usableWith(hostKeys, offer),
    },
    hostKeys,
    guessKex: role === 'client' && options.guessKex === true,
    refuseTerrapin: Boolean(options.refuseTerrapin),
    crypto,
    random: options.random ?? crypto.random,
    identification: identificationFor(options.software),
    service: options.service ?? 'ssh-userauth',
    extInfo: extInfoFor(options.extensions ?? {}),
    timeout: numberOption('timeout', options.timeout, role === 'client' ? 30_000 : 120_000),
    keyLog: options.keyLog,
    rekey: {
      // 2^32 blocks of AES (RFC 4344 §3.2) is the most that a key may see.
      bytes: numberOption('rekey.bytes', rekey.bytes, 2 ** 30, 1, 2 ** 36),
      packets: numberOption('rekey.packets', rekey.packets, 2 ** 31, 1, 2 ** 31),
      interval: numberOption('rekey.interval', rekey.interval, 3_600_000),
      timeout: numberOption('rekey.timeout', rekey.timeout, 600_000),
    },
  };
}

function extInfoFor(values: Readonly<Record<string, Uint8Array>>): Uint8Array | undefined {
  const extensions = Object.entries(values).map(([name, value]) => ({ name, value }));
  if (extensions.length === 0) return undefined;
  const payload = ExtInfo.encode({ extensions });
  checkPayloadLength(payload.length);
  return payload;
}

function preferring(keyTypes: readonly string[], { hostKey }: Offer): Offer['hostKey'] {
  if (keyTypes.length === 0) return hostKey;
  const preferred = hostKey.filter(({ keyType }) => keyTypes.includes(keyType));
  return [...preferred, ...hostKey.filter((algorithm) => !preferred.includes(algorithm))];
}

function usableWith(keys: readonly PublicKey[], { hostKey }: Offer): Offer['hostKey'] {
  const usable = hostKey.filter(({ keyType }) => keys.some(({ type }) => type === keyType));
  if (usable.length > 0) return usable;
  throw new SshError(
    'INVALID_ARGUMENT',
    keys.length === 0
      ? "A server needs at least one key in hostKeys. generateKey('ed25519') makes one."
      : "None of the hostKeys fits an algorithm in algorithms.hostKey. A DSA key needs sshDss from 'hawser/legacy'.",
  );
}
