/** The algorithms that we offer: the defaults, and the caller's choice in their place. */
import { defaultHostKeyAlgorithms, defaultSignatureAlgorithms, type SignatureAlgorithm } from '@hawser/keys';
import { printable, SshError } from '@hawser/wire';
import { checkValue } from './algorithm-shapes.ts';
import { aes128Ctr, aes192Ctr, aes256Ctr } from './ciphers/aes-ctr.ts';
import { aes128Gcm, aes256Gcm } from './ciphers/aes-gcm.ts';
import { chacha20Poly1305 } from './ciphers/chacha20-poly1305.ts';
import type { Cipher, Mac } from './ciphers/cipher.ts';
import { hmacSha2_256, hmacSha2_256Etm, hmacSha2_512, hmacSha2_512Etm } from './ciphers/hmac.ts';
import { noCompression, type Compression } from './compression/method.ts';
import { zlib, zlibDelayed } from './compression/zlib.ts';
import { defaultKexMethods } from './kex/defaults.ts';
import type { KexMethod } from './kex/method.ts';

/** Each list is in order of preference. */
export interface AlgorithmLists {
  readonly kex: readonly KexMethod[];
  readonly hostKey: readonly SignatureAlgorithm[];
  /** For logging in with a key. It is no part of KEXINIT. */
  readonly userKey: readonly SignatureAlgorithm[];
  readonly cipher: readonly Cipher[];
  readonly mac: readonly Mac[];
  readonly compression: readonly Compression[];
}

export const defaultAlgorithms: AlgorithmLists = {
  kex: defaultKexMethods,
  hostKey: defaultHostKeyAlgorithms,
  userKey: defaultSignatureAlgorithms,
  cipher: [aes128Gcm, aes256Gcm, chacha20Poly1305, aes128Ctr, aes192Ctr, aes256Ctr],
  mac: [hmacSha2_256Etm, hmacSha2_512Etm, hmacSha2_256, hmacSha2_512],
  compression: [noCompression, zlibDelayed],
};

/** All that can be chosen by name. Plain zlib is not a default, since it inflates data from a peer that has not logged in. */
export const builtInAlgorithms: AlgorithmLists = {
  ...defaultAlgorithms,
  compression: [noCompression, zlibDelayed, zlib],
};

type Kind = keyof AlgorithmLists;
const DIRECTED_KINDS = ['cipher', 'mac', 'compression'] as const;
type DirectedKind = (typeof DIRECTED_KINDS)[number];
type Choices<K extends Kind> = { readonly [Name in K]?: readonly (AlgorithmLists[Name][number] | string)[] };

/** A list replaces the default one. Its members are algorithm values, or the names of built-in algorithms. */
export interface AlgorithmOptions extends Choices<Kind> {
  /** Lists for one direction alone. */
  readonly clientToServer?: Choices<DirectedKind>;
  readonly serverToClient?: Choices<DirectedKind>;
}

export type DirectedLists = Pick<AlgorithmLists, DirectedKind>;

export interface Offer extends Pick<AlgorithmLists, 'kex' | 'hostKey' | 'userKey'> {
  readonly clientToServer: DirectedLists;
  readonly serverToClient: DirectedLists;
}

/** Checks the caller's choice, and fills in the defaults. */
export function resolveAlgorithms(options: AlgorithmOptions = {}): Offer {
  const { clientToServer = {}, serverToClient = {}, ...lists } = options;
  checkKeys('algorithms', lists, Object.keys(defaultAlgorithms));
  checkKeys('algorithms.clientToServer', clientToServer, DIRECTED_KINDS);
  checkKeys('algorithms.serverToClient', serverToClient, DIRECTED_KINDS);
  const direction = (own: Choices<DirectedKind>): DirectedLists => ({
    cipher: resolveList('cipher', own.cipher ?? lists.cipher),
    mac: resolveList('mac', own.mac ?? lists.mac),
    compression: resolveList('compression', own.compression ?? lists.compression),
  });
  return {
    kex: resolveList('kex', lists.kex),
    hostKey: resolveList('hostKey', lists.hostKey),
    userKey: resolveList('userKey', lists.userKey),
    clientToServer: direction(clientToServer),
    serverToClient: direction(serverToClient),
  };
}

/** A misspelt or misplaced key would leave a default in force that the caller meant to narrow. */
function checkKeys(path: string, given: object, known: readonly string[]): void {
  const unknown = Object.keys(given).find((key) => !known.includes(key));
  if (unknown === undefined) return;
  throw invalid(`There is no option ${path}.${printable(unknown)}. The lists there are ${known.join(', ')}.`);
}

function resolveList<K extends Kind>(kind: K, chosen: Choices<K>[K]): AlgorithmLists[K] {
  if (chosen === undefined) return defaultAlgorithms[kind];
  if (!((chosen as unknown) instanceof Array) || chosen.length === 0) {
    throw invalid(`The option algorithms.${kind} must be a list of at least one algorithm.`);
  }
  const builtIn: readonly AlgorithmLists[Kind][number][] = builtInAlgorithms[kind];
  return chosen.map((choice) => {
    if (typeof choice !== 'string') return checkValue(kind, choice);
    const found = builtIn.find(({ name }) => name === choice);
    if (found) return found;
    throw invalid(
      `"${printable(choice)}" in algorithms.${kind} is not one of ${builtIn.map(({ name }) => name).join(', ')}. ` +
        "Pass any other as a value; obsolete ones are in 'hawser/legacy'.",
    );
  }) as AlgorithmLists[K];
}

function invalid(message: string): SshError {
  return new SshError('INVALID_ARGUMENT', message);
}
