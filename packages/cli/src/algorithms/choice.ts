/** The options that choose algorithms, in every command, and what they come to. */
import { defaultAlgorithms, type AlgorithmOptions } from '@hawser/transport';
import type { Options } from '../ssh/config/options.ts';
import { LIST_OPTIONS, loadLegacy, type Algorithm, type Kind, type Lists } from './catalogue.ts';
import { applyList } from './list.ts';

export const ALGORITHM_OPTIONS = [
  'Ciphers',
  'MACs',
  'KexAlgorithms',
  'HostKeyAlgorithms',
  'PubkeyAcceptedAlgorithms',
  'Compression',
  'RefuseTerrapin',
] as const;

export type AlgorithmSettings = Pick<Options, (typeof ALGORITHM_OPTIONS)[number]>;

export interface Choice {
  readonly settings: AlgorithmSettings;
  readonly legacy: boolean;
  /** For the library, in either role. */
  readonly options: {
    readonly algorithms: Lists & Pick<AlgorithmOptions, 'compression'>;
    readonly refuseTerrapin: boolean;
  };
}

/** With `legacy`, the lists that the settings start from end with the legacy algorithms. */
export async function chooseAlgorithms(settings: AlgorithmSettings, { legacy = false } = {}): Promise<Choice> {
  async function choose<K extends Kind>(kind: K): Promise<readonly Algorithm<K>[]> {
    const defaults = [...defaultAlgorithms[kind], ...(legacy ? await loadLegacy(kind) : [])];
    const list = settings[LIST_OPTIONS[kind]];
    return list ? applyList(kind, list, defaults) : defaults;
  }

  const algorithms = {
    kex: await choose('kex'),
    hostKey: await choose('hostKey'),
    userKey: await choose('userKey'),
    cipher: await choose('cipher'),
    mac: await choose('mac'),
    compression: compressionFor(settings.Compression),
  };
  return { settings, legacy, options: { algorithms, refuseTerrapin: settings.RefuseTerrapin === true } };
}

function compressionFor(wanted: boolean | undefined): string[] | undefined {
  if (wanted === undefined) return undefined;
  return wanted ? ['zlib@openssh.com', 'zlib', 'none'] : ['none'];
}
