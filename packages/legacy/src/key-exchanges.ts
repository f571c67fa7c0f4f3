/** The exchanges that hash with SHA-1, which RFC 9142 §4 no longer recommends. */
import type { DhGroup } from '@hawser/crypto';
import { diffieHellman, groupExchange, modpGroup } from '@hawser/transport';

/** The 1,024-bit Oakley Group 2 (RFC 2409 §6.2), which SSH calls group 1. */
function oakleyGroup2(): DhGroup {
  const digits = [
    'ffffffffffffffffc90fdaa22168c234c4c6628b80dc1cd129024e088a67cc74',
    '020bbea63b139b22514a08798e3404ddef9519b3cd3a431b302b0a6df25f1437',
    '4fe1356d6d51c245e485b576625e7ec6f44c42e9a637ed6b0bff5cb6f406b7ed',
    'ee386bfb5a899fa5ae9f24117c4b1fe649286651ece65381ffffffffffffffff',
  ];
  return { prime: BigInt(`0x${digits.join('')}`), generator: 2n };
}

/** RFC 4253 §8.1 */
export const diffieHellmanGroup1Sha1 = /* @__PURE__ */ diffieHellman(
  'diffie-hellman-group1-sha1',
  'sha1',
  oakleyGroup2,
);

/** RFC 4253 §8.2 */
export const diffieHellmanGroup14Sha1 = /* @__PURE__ */ diffieHellman('diffie-hellman-group14-sha1', 'sha1', () =>
  modpGroup(2048),
);

/** RFC 4419 §4.1. A group of 1,024 bits is accepted, but is served only to a client that takes nothing larger. */
export const diffieHellmanGroupExchangeSha1 = /* @__PURE__ */ groupExchange(
  'diffie-hellman-group-exchange-sha1',
  'sha1',
  {
    request: { min: 1024, preferred: 2048, max: 8192 },
    lastResort: oakleyGroup2,
  },
);
