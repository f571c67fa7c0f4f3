import { defaultHostKeyAlgorithms } from '@hawser/keys';
import type { AlgorithmOptions } from '@hawser/transport';
import { loadAll } from '../algorithms/catalogue.ts';
import type { Invocation } from './arguments.ts';

/**
 * One offer for each kind of key, since a key exchange shows one key. Obsolete algorithms are included: a scan sends
 * no secret and trusts nothing, so they cost it nothing, and old devices have no others.
 */
export async function offersFor({ families, certificates }: Invocation): Promise<AlgorithmOptions[]> {
  const [kex, cipher, mac] = await Promise.all([loadAll('kex'), loadAll('cipher'), loadAll('mac')]);
  const signatures = [...new Set([...defaultHostKeyAlgorithms, ...(await loadAll('hostKey'))])];
  return families
    .map((types) =>
      signatures.filter(({ keyType }) => {
        const plainType = keyType.replace('-cert-v01', '').replace(/^(?!sk-)(.*)@openssh\.com$/, '$1');
        return types.test(plainType) && certificates === (plainType !== keyType);
      }),
    )
    .filter((hostKey) => hostKey.length > 0)
    .map((hostKey) => ({ kex, cipher, mac, hostKey }));
}
