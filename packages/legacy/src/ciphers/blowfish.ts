import { blowfish } from '@hawser/crypto';
import { cbcCipher } from './cbc.ts';

/** RFC 4253 §6.3 */
export const blowfishCbc = /* @__PURE__ */ cbcCipher('blowfish-cbc', { keyLength: 16, blockSize: 8 }, blowfish);
