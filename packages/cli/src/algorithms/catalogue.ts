/** Everything that we have, by the option that lists it. */
import type { SignatureAlgorithm } from '@hawser/keys';
import { builtInAlgorithms, type AlgorithmLists } from '@hawser/transport';

export const LIST_OPTIONS = {
  kex: 'KexAlgorithms',
  hostKey: 'HostKeyAlgorithms',
  userKey: 'PubkeyAcceptedAlgorithms',
  cipher: 'Ciphers',
  mac: 'MACs',
} as const;

export type Kind = keyof typeof LIST_OPTIONS;
export type Lists = Pick<AlgorithmLists, Kind>;
export type Algorithm<K extends Kind> = Lists[K][number];

/** The legacy package is loaded here alone, so a run that does not ask for it holds none of its code. */
export async function loadLegacy<K extends Kind>(kind: K): Promise<readonly Algorithm<K>[]> {
  const legacy: Lists = (await import('@hawser/legacy')).legacyAlgorithms;
  return legacy[kind];
}

export async function loadLegacyForms(): Promise<readonly SignatureAlgorithm[]> {
  const { x509v3SshRsa, x509v3SshDss, hmacSshRsa, hmacSshDss } = await import('@hawser/legacy');
  return [x509v3SshRsa, x509v3SshDss, hmacSshRsa, hmacSshDss];
}

/** Best first, and so the legacy ones last. */
export async function loadAll<K extends Kind>(kind: K): Promise<readonly Algorithm<K>[]> {
  return [...builtInAlgorithms[kind], ...(await loadLegacy(kind))];
}

export function namesOf(algorithms: readonly { readonly name: string }[]): string[] {
  return algorithms.map(({ name }) => name);
}
