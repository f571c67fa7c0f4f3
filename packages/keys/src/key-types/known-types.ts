import { nistp256, nistp384, nistp521 } from './curves.ts';
import { dsa } from './dsa.ts';
import { ecdsa } from './ecdsa.ts';
import { ed25519 } from './ed25519.ts';
import type { KeyType } from './key-type.ts';
import { rsa } from './rsa.ts';

const knownTypes: readonly KeyType[] = [ed25519, ecdsa(nistp256), ecdsa(nistp384), ecdsa(nistp521), rsa, dsa];

export function knownKeyType(name: string): KeyType | undefined {
  return knownTypes.find((type) => type.name === name);
}
