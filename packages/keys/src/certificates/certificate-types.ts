/** The key types that an OpenSSH certificate can hold, and the names that they then go by. */

/** How many strings follow the type's name in a plain key. A certificate has the same ones after its nonce. */
const KEY_FIELDS: Readonly<Record<string, number>> = {
  'ssh-ed25519': 1,
  'ecdsa-sha2-nistp256': 2,
  'ecdsa-sha2-nistp384': 2,
  'ecdsa-sha2-nistp521': 2,
  'ssh-rsa': 2,
  'ssh-dss': 4,
  'sk-ssh-ed25519@openssh.com': 2,
  'sk-ecdsa-sha2-nistp256@openssh.com': 3,
};

const SUFFIX = '-cert-v01@openssh.com';

/** The certificate form of the name of a key type or of a signature algorithm. */
export function certificateName(plainName: string): string {
  return plainName.replace('@openssh.com', '') + SUFFIX;
}

export function canBeCertified(plainType: string): boolean {
  return Object.hasOwn(KEY_FIELDS, plainType);
}

/** What a certificate of this type holds. Undefined for any other type. */
export function certifiedKey(type: string): { plainType: string; fieldCount: number } | undefined {
  if (!type.endsWith(SUFFIX)) return undefined;
  const found = Object.entries(KEY_FIELDS).find(([plainType]) => certificateName(plainType) === type);
  return found && { plainType: found[0], fieldCount: found[1] };
}
