/** RFC 4253 §6.4, and the encrypt-then-MAC forms of OpenSSH's PROTOCOL §1.5. */
import type { HashName } from '@hawser/crypto';
import type { Mac } from '@hawser/transport';

export const hmacSha1 = /* @__PURE__ */ hmac('hmac-sha1', 'sha1', 20, 20);
export const hmacSha1_96 = /* @__PURE__ */ hmac('hmac-sha1-96', 'sha1', 20, 12);
export const hmacMd5 = /* @__PURE__ */ hmac('hmac-md5', 'md5', 16, 16);
export const hmacMd5_96 = /* @__PURE__ */ hmac('hmac-md5-96', 'md5', 16, 12);
export const hmacSha1Etm = /* @__PURE__ */ encryptThenMac(hmacSha1);
export const hmacSha1_96Etm = /* @__PURE__ */ encryptThenMac(hmacSha1_96);
export const hmacMd5Etm = /* @__PURE__ */ encryptThenMac(hmacMd5);
export const hmacMd5_96Etm = /* @__PURE__ */ encryptThenMac(hmacMd5_96);

function hmac(name: string, hash: HashName, keyLength: number, tagLength: number): Mac {
  return {
    name,
    keyLength,
    tagLength,
    encryptThenMac: false,
    authenticator(key, crypto) {
      const authenticate = crypto.hmac(hash, key);
      return (...parts) => authenticate(...parts).subarray(0, tagLength);
    },
  };
}

function encryptThenMac(mac: Mac): Mac {
  return { ...mac, name: `${mac.name}-etm@openssh.com`, encryptThenMac: true };
}
