import type { AgreementCurve, CryptoProvider } from './provider.ts';

/**
 * The primitives as one library computes them. `checkedProvider` makes a provider of it, so a backend gets only
 * arguments of the right shape, and may refuse a peer's key or signature by throwing.
 */
export interface Backend extends Omit<CryptoProvider, 'name' | 'random' | 'keyAgreement' | 'diffieHellman' | 'kem'> {
  fillRandom(bytes: Uint8Array<ArrayBuffer>): void;
  keyPair(curve: AgreementCurve, scalar: Uint8Array): KeyPair;
  /** The exponent is secret, and the modulus is odd. */
  modularPower(base: bigint, exponent: bigint, modulus: bigint): bigint;
}

export interface KeyPair {
  readonly publicKey: Uint8Array;
  agree(peerKey: Uint8Array): Uint8Array;
}
