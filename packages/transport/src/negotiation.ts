/** RFC 4253 §7.1 */
import type { SignatureAlgorithm } from '@hawser/keys';
import { DisconnectReason, printable, SshError, type Role, type ValueOf } from '@hawser/wire';
import type { Offer } from './algorithms.ts';
import type { AeadCipher, Mac, PlainCipher } from './ciphers/cipher.ts';
import type { Compression } from './compression/method.ts';
import type { KexMethod } from './kex/method.ts';
import type { KexInit } from './messages.ts';
import { openToTerrapin } from './terrapin.ts';

export type Proposal = ValueOf<typeof KexInit>;

export type AgreedDirection = { readonly compression: Compression } & (
  { readonly cipher: AeadCipher; readonly mac: undefined } | { readonly cipher: PlainCipher; readonly mac: Mac }
);

export interface Agreed {
  readonly kex: KexMethod;
  readonly hostKey: SignatureAlgorithm;
  readonly clientToServer: AgreedDirection;
  readonly serverToClient: AgreedDirection;
}

/** Names among the key exchange methods that are signals, not methods. They count in the first KEXINIT only. */
const SIGNALS = {
  client: { extInfo: 'ext-info-c', strictKex: ['kex-strict-c', 'kex-strict-c-v00@openssh.com'] },
  server: { extInfo: 'ext-info-s', strictKex: ['kex-strict-s', 'kex-strict-s-v00@openssh.com'] },
} as const;

export function signalsOf(role: Role): string[] {
  return [SIGNALS[role].extInfo, ...SIGNALS[role].strictKex];
}

/** RFC 8308 §2.1 and strict KEX §3.1. We send both spellings of strict KEX, so either one from the peer enables it. */
export function readSignals(peer: Role, { kex }: Proposal): { extInfo: boolean; strictKex: boolean } {
  return {
    extInfo: kex.includes(SIGNALS[peer].extInfo),
    strictKex: SIGNALS[peer].strictKex.some((name) => kex.includes(name)),
  };
}

/** Strict KEX §3.1, between two strangers: they must have the same spelling. */
export function bothSignalStrictKex(client: Proposal, server: Proposal): boolean {
  return ([0, 1] as const).some(
    (i) => client.kex.includes(SIGNALS.client.strictKex[i]) && server.kex.includes(SIGNALS.server.strictKex[i]),
  );
}

export function propose(offer: Offer, cookie: Uint8Array, signals: readonly string[], guessing: boolean): Proposal {
  return {
    cookie,
    kex: [...names(offer.kex), ...signals],
    hostKey: names(offer.hostKey),
    cipherClientToServer: names(offer.clientToServer.cipher),
    cipherServerToClient: names(offer.serverToClient.cipher),
    macClientToServer: names(offer.clientToServer.mac),
    macServerToClient: names(offer.serverToClient.mac),
    compressionClientToServer: names(offer.clientToServer.compression),
    compressionServerToClient: names(offer.serverToClient.compression),
    languagesClientToServer: [],
    languagesServerToClient: [],
    firstKexPacketFollows: guessing,
    reserved: 0,
  };
}

/** §7: a guess is right only if both sides put the same method and the same host key algorithm first. */
export function guessIsRight(one: Pick<Proposal, 'kex' | 'hostKey'>, other: Proposal): boolean {
  return one.kex[0] === other.kex[0] && one.hostKey[0] === other.hostKey[0];
}

export function firstInCommon(client: readonly string[], server: readonly string[]): string | undefined {
  const offered = new Set(server);
  return client.find((name) => offered.has(name));
}

/** In each category, the first of the client's algorithms that the server has too. */
export function negotiate(role: Role, ours: Offer, theirs: Proposal): Agreed {
  function choose<T extends { readonly name: string }>(kind: Kind, own: readonly T[], offered: readonly string[]): T {
    const name = role === 'client' ? firstInCommon(names(own), offered) : firstInCommon(offered, names(own));
    const algorithm = own.find((candidate) => candidate.name === name);
    if (algorithm) return algorithm;
    throw noneInCommon(role, kind, names(own), offered);
  }

  function direction(own: Offer['clientToServer'], way: 'ClientToServer' | 'ServerToClient'): AgreedDirection {
    const cipher = choose('cipher', own.cipher, theirs[`cipher${way}`]);
    const compression = choose('compression', own.compression, theirs[`compression${way}`]);
    // Beside an AEAD cipher the MAC lists are not looked at, and need have nothing in common.
    if (cipher.kind === 'aead') return { cipher, mac: undefined, compression };
    return { cipher, mac: choose('mac', own.mac, theirs[`mac${way}`]), compression };
  }

  return {
    kex: choose('kex', ours.kex, theirs.kex),
    hostKey: choose('hostKey', ours.hostKey, theirs.hostKey),
    clientToServer: direction(ours.clientToServer, 'ClientToServer'),
    serverToClient: direction(ours.serverToClient, 'ServerToClient'),
  };
}

const KINDS = {
  kex: { noun: 'key exchange method', option: 'KexAlgorithms' },
  hostKey: { noun: 'host key algorithm', option: 'HostKeyAlgorithms' },
  cipher: { noun: 'cipher', option: 'Ciphers' },
  mac: { noun: 'MAC', option: 'MACs' },
  compression: { noun: 'compression method', option: 'Compression' },
};
type Kind = keyof typeof KINDS;

function noneInCommon(role: Role, kind: Kind, own: readonly string[], offered: readonly string[]): SshError {
  const peer = role === 'client' ? 'server' : 'client';
  const signals = signalsOf(peer);
  const theirs = printable(offered.filter((name) => !signals.includes(name)).join(', '), { maxLength: 1000 });
  const { noun, option } = KINDS[kind];
  const [where, value] = kind === 'compression' ? ['', 'yes'] : [" (obsolete ones are in 'hawser/legacy')", '+NAME'];
  return new SshError(
    'NO_COMMON_ALGORITHM',
    `No ${noun} in common. The ${peer} offers ${theirs || 'none at all'}; we offer ${own.join(', ')}. ` +
      `To allow one of the ${peer}'s, add it to algorithms.${kind}${where}, or pass -o ${option}=${value} to the command.`,
    { reason: DisconnectReason.KEY_EXCHANGE_FAILED },
  );
}

export function names(algorithms: readonly { readonly name: string }[]): string[] {
  return algorithms.map(({ name }) => name);
}

/** The names of what one key exchange agreed on. */
export interface Negotiated {
  readonly kex: string;
  readonly hostKey: string;
  readonly clientToServer: NegotiatedDirection;
  readonly serverToClient: NegotiatedDirection;
  readonly strictKex: boolean;
  /** The peer lacks strict KEX, and the cipher is one that the Terrapin attack works on. */
  readonly terrapin: boolean;
}

export interface NegotiatedDirection {
  readonly cipher: string;
  /** Undefined beside a cipher that authenticates by itself. */
  readonly mac: string | undefined;
  readonly compression: string;
}

export function summarize(agreed: Agreed, strictKex: boolean): Negotiated {
  const direction = ({ cipher, mac, compression }: AgreedDirection) => ({
    cipher: cipher.name,
    mac: mac?.name,
    compression: compression.name,
  });
  return {
    kex: agreed.kex.name,
    hostKey: agreed.hostKey.name,
    clientToServer: direction(agreed.clientToServer),
    serverToClient: direction(agreed.serverToClient),
    strictKex,
    terrapin: openToTerrapin(agreed, strictKex),
  };
}
