import {
  diffieHellmanGroup14Sha256,
  diffieHellmanGroup16Sha512,
  diffieHellmanGroup18Sha512,
} from './diffie-hellman.ts';
import {
  curve25519Sha256,
  curve25519Sha256Libssh,
  curve448Sha512,
  ecdhSha2Nistp256,
  ecdhSha2Nistp384,
  ecdhSha2Nistp521,
} from './ecdh.ts';
import { diffieHellmanGroupExchangeSha256 } from './group-exchange.ts';
import {
  mlkem768Nistp256Sha256,
  mlkem768X25519Sha256,
  sntrup761X25519Sha512,
  sntrup761X25519Sha512Openssh,
} from './hybrid.ts';
import type { KexMethod } from './method.ts';

/** In order of preference. */
export const defaultKexMethods: readonly KexMethod[] = [
  mlkem768X25519Sha256,
  sntrup761X25519Sha512,
  sntrup761X25519Sha512Openssh,
  mlkem768Nistp256Sha256,
  curve25519Sha256,
  curve25519Sha256Libssh,
  curve448Sha512,
  ecdhSha2Nistp256,
  ecdhSha2Nistp384,
  ecdhSha2Nistp521,
  diffieHellmanGroupExchangeSha256,
  diffieHellmanGroup16Sha512,
  diffieHellmanGroup18Sha512,
  diffieHellmanGroup14Sha256,
];
