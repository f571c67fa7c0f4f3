/** Every algorithm that the scripted peer can speak, and what it proposes unless a check says otherwise. */
import { legacyAlgorithms } from '@hawser/legacy';
import { builtInAlgorithms, transportMessages, type AlgorithmLists } from '@hawser/transport';
import type { Role, ValueOf } from '@hawser/wire';
import { skip } from '../outcomes.ts';

export type Proposal = ValueOf<typeof transportMessages.KexInit>;
export type Kind = keyof AlgorithmLists;

/** The quickest, and those that leave a packet's faults in plain sight. */
const FAVOURITES = [
  'curve25519-sha256',
  'curve25519-sha256@libssh.org',
  'ecdh-sha2-nistp256',
  'aes128-ctr',
  'hmac-sha2-256',
];

/** The names among the key exchange methods that are no methods, by who sends them. */
export const SIGNALS = {
  client: { extInfo: 'ext-info-c', strict: ['kex-strict-c', 'kex-strict-c-v00@openssh.com'] },
  server: { extInfo: 'ext-info-s', strict: ['kex-strict-s', 'kex-strict-s-v00@openssh.com'] },
} as const satisfies Record<Role, unknown>;

export function known<K extends Kind>(kind: K): AlgorithmLists[K][number][] {
  const obsolete: Partial<AlgorithmLists> = legacyAlgorithms;
  const all: AlgorithmLists[K][number][] = [...builtInAlgorithms[kind], ...(obsolete[kind] ?? [])];
  const rank = ({ name }: { name: string }) => (FAVOURITES.includes(name) ? 0 : 1);
  return all.sort((one, other) => rank(one) - rank(other));
}

export function algorithmNamed<K extends Kind>(
  kind: K,
  name: string | undefined,
): AlgorithmLists[K][number] | undefined {
  return known(kind).find((algorithm) => algorithm.name === name);
}

/** Those of `offered` that we can speak, our favourite first. */
export function shared(kind: Kind, offered: readonly string[]): string[] {
  return known(kind).flatMap(({ name }) => (offered.includes(name) ? [name] : []));
}

/** One name in each list, so that the outcome does not hang on the target's preferences. Before we know those, all. */
export function plainProposal(
  cookie: Uint8Array,
  theirs: Proposal | undefined,
  keyTypes?: readonly string[],
): Proposal {
  const pick = (kind: Kind, offered: readonly string[] | undefined, isNeeded = true) => {
    const usable = (name: string) =>
      kind !== 'hostKey' || !keyTypes || keyTypes.includes(algorithmNamed(kind, name)?.keyType ?? '');
    const names = shared(kind, offered ?? known(kind).map(({ name }) => name)).filter(usable);
    if (names.length === 0 && isNeeded) skip(`The suite has none of the target's ${kind} algorithms.`);
    return offered ? (names.length > 0 ? names : offered).slice(0, 1) : names;
  };
  return {
    cookie,
    kex: pick('kex', theirs?.kex),
    hostKey: pick('hostKey', theirs?.hostKey),
    cipherClientToServer: pick('cipher', theirs?.cipherClientToServer),
    cipherServerToClient: pick('cipher', theirs?.cipherServerToClient),
    macClientToServer: pick('mac', theirs?.macClientToServer, false),
    macServerToClient: pick('mac', theirs?.macServerToClient, false),
    compressionClientToServer: pick('compression', theirs?.compressionClientToServer),
    compressionServerToClient: pick('compression', theirs?.compressionServerToClient),
    languagesClientToServer: [],
    languagesServerToClient: [],
    firstKexPacketFollows: false,
    reserved: 0,
  };
}

/** The two lists of a KEXINIT for one kind of algorithm. */
export function bothWays(kind: 'cipher' | 'mac' | 'compression', ...names: string[]): Partial<Proposal> {
  return { [`${kind}ClientToServer`]: names, [`${kind}ServerToClient`]: names };
}
