import { bigIntToBytes, bytesToBigInt, SshError } from '@hawser/wire';
import { requireInteger } from './arguments.ts';
import type { Backend } from './backend.ts';
import type { DhGroup, KeyAgreement, Random } from './provider.ts';

/** Twice the strength of the strongest cipher (RFC 4419 §6.2). With a safe prime, more would only cost time. */
const EXPONENT_BITS = 512;

export function diffieHellman(backend: Backend, { prime, generator }: DhGroup, random: Random): KeyAgreement {
  // 1 and p − 1 make up the only small subgroup that a safe prime has (RFC 8268 §4).
  const isInRange = (value: bigint) => value > 1n && value < prime - 1n;
  const bits = prime.toString(2).length;
  requireInteger('The size of a Diffie-Hellman prime in bits', bits, 1024, 8192);
  if (prime % 2n !== 1n || !isInRange(generator)) {
    throw new SshError(
      'INVALID_ARGUMENT',
      'A Diffie-Hellman group needs an odd prime and a generator from 2 to p − 2.',
    );
  }

  const width = Math.ceil(bits / 8);
  // The top bit is set, so that the time taken does not tell the exponent's length.
  const exponent = bytesToBigInt(random(EXPONENT_BITS / 8)) | (1n << BigInt(EXPONENT_BITS - 1));
  return {
    publicKey: bigIntToBytes(backend.modularPower(generator, exponent, prime), width),
    agree(peerKey) {
      if (peerKey.length > width) return undefined;
      const peerValue = bytesToBigInt(peerKey);
      if (!isInRange(peerValue)) return undefined;
      const secret = backend.modularPower(peerValue, exponent, prime);
      // RFC 4419 §3: a prime that the peer chose may have other small subgroups.
      return isInRange(secret) ? bigIntToBytes(secret, width) : undefined;
    },
  };
}
