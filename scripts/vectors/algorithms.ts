import { hmacAlgorithms, x509Algorithms } from '@hawser/keys';
import { hmacSshDss, hmacSshRsa, x509v3SshDss, x509v3SshRsa } from '@hawser/legacy';
import { catalogue } from '../../packages/ssh/test/interop/catalogue.ts';

const { kex, cipher, mac, compression, hostKey, userKey } = catalogue;
const hmac = [...hmacAlgorithms, hmacSshRsa, hmacSshDss];
const signature = [...userKey, ...hostKey, ...x509Algorithms, x509v3SshRsa, x509v3SshDss, ...hmac];

// In order of name, so that a change of preference changes no vector.
const byName = (list) =>
  [...new Map(list.map((each) => [each.name, each])).values()].sort((a, b) => (a.name < b.name ? -1 : 1));

/** Every algorithm that we have, by kind. */
export const algorithms = Object.fromEntries(
  Object.entries({ kex, cipher, mac, compression, signature, hmac }).map(([kind, list]) => [kind, byName(list)]),
);

export function named(kind, name) {
  const found = algorithms[kind].find((each) => each.name === name);
  if (!found) throw new Error(`There is no ${kind} algorithm named ${name}.`);
  return found;
}
