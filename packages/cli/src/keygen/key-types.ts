import type { PublicKey } from '@hawser/keys';

/** OpenSSH's short names, as -t takes them, and the types that each stands for. */
export const KEY_FAMILIES: ReadonlyMap<string, RegExp> = new Map([
  ['rsa', /^ssh-rsa$/],
  ['dsa', /^ssh-dss$/],
  ['ecdsa', /^ecdsa-sha2-nistp\d+$/],
  ['ed25519', /^ssh-ed25519$/],
  ['ecdsa-sk', /^sk-ecdsa-sha2-nistp256@openssh\.com$/],
  ['ed25519-sk', /^sk-ssh-ed25519@openssh\.com$/],
]);

/** Such as ED25519 or RSA-CERT. */
export function typeLabel(key: PublicKey): string {
  const [family] = [...KEY_FAMILIES].find(([, types]) => types.test(key.plain.type)) ?? [];
  if (family === undefined) return key.type;
  return `${family.toUpperCase()}${key.certificate ? '-CERT' : ''}`;
}
