import {
  curve25519Sha256,
  curve25519Sha256Libssh,
  ecdhSha2Nistp256,
  ecdhSha2Nistp384,
  ecdhSha2Nistp521,
} from './ecdh.ts';
import type { KexMethod } from './method.ts';

/** In order of preference. */
export const defaultKexMethods: readonly KexMethod[] = [
  curve25519Sha256,
  curve25519Sha256Libssh,
  ecdhSha2Nistp256,
  ecdhSha2Nistp384,
  ecdhSha2Nistp521,
];
