import { tripleDes } from '@hawser/crypto';
import { cbcCipher } from './cbc.ts';

/** RFC 4253 §6.3: three keys, and one chain around all three passes. */
export const tripleDesCbc = /* @__PURE__ */ cbcCipher('3des-cbc', { keyLength: 24, blockSize: 8 }, tripleDes);
