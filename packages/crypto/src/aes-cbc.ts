import { cbc } from '@noble/ciphers/aes.js';
import { AES_BLOCK, requireAesBlocks, requireAesKey, requireLength } from './arguments.ts';

/** For key files. Padding stays in the result, since each file format has its own. */
export function aesCbcDecrypt(key: Uint8Array, iv: Uint8Array, data: Uint8Array): Uint8Array {
  requireAesKey(key);
  requireLength('An AES-CBC IV', iv, AES_BLOCK);
  requireAesBlocks(data);
  return cbc(key, iv, { disablePadding: true }).decrypt(data);
}

/** For key files. The caller pads the data. */
export function aesCbcEncrypt(key: Uint8Array, iv: Uint8Array, data: Uint8Array): Uint8Array {
  requireAesKey(key);
  requireLength('An AES-CBC IV', iv, AES_BLOCK);
  requireAesBlocks(data);
  return cbc(key, iv, { disablePadding: true }).encrypt(data);
}
