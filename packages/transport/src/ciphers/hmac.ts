/** RFC 6668 §2, and the encrypt-then-MAC forms of OpenSSH's PROTOCOL §1.5. */
import type { HashName } from '@hawser/crypto';
import type { Mac } from './cipher.ts';

export const hmacSha2_256 = /* @__PURE__ */ hmac('hmac-sha2-256', 'sha256', 32);
export const hmacSha2_512 = /* @__PURE__ */ hmac('hmac-sha2-512', 'sha512', 64);
export const hmacSha2_256Etm = /* @__PURE__ */ encryptThenMac(hmacSha2_256);
export const hmacSha2_512Etm = /* @__PURE__ */ encryptThenMac(hmacSha2_512);

function hmac(name: string, hash: HashName, length: number): Mac {
  return {
    name,
    keyLength: length,
    tagLength: length,
    encryptThenMac: false,
    authenticator: (key, crypto) => crypto.hmac(hash, key),
  };
}

function encryptThenMac(mac: Mac): Mac {
  return { ...mac, name: `${mac.name}-etm@openssh.com`, encryptThenMac: true };
}
