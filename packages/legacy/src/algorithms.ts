import { sshDss, sshRsa } from '@hawser/keys';
import type { AlgorithmLists } from '@hawser/transport';
import { aes128Cbc, aes192Cbc, aes256Cbc } from './ciphers/aes.ts';
import { arcfour, arcfour128, arcfour256 } from './ciphers/arcfour.ts';
import { blowfishCbc } from './ciphers/blowfish.ts';
import { cast128Cbc } from './ciphers/cast128.ts';
import { serpent128Cbc, serpent192Cbc, serpent256Cbc } from './ciphers/serpent.ts';
import { tripleDesCbc } from './ciphers/triple-des.ts';
import { twofish128Cbc, twofish192Cbc, twofish256Cbc, twofishCbc } from './ciphers/twofish.ts';
import { diffieHellmanGroup14Sha1, diffieHellmanGroup1Sha1, diffieHellmanGroupExchangeSha1 } from './key-exchanges.ts';
import {
  hmacMd5,
  hmacMd5_96,
  hmacMd5_96Etm,
  hmacMd5Etm,
  hmacSha1,
  hmacSha1_96,
  hmacSha1_96Etm,
  hmacSha1Etm,
} from './macs.ts';

/** Every obsolete algorithm, the least bad first. Put them after the defaults, so that they are a last resort. */
export const legacyAlgorithms: Pick<AlgorithmLists, 'kex' | 'hostKey' | 'userKey' | 'cipher' | 'mac'> = {
  kex: [diffieHellmanGroup14Sha1, diffieHellmanGroupExchangeSha1, diffieHellmanGroup1Sha1],
  hostKey: [sshRsa, sshDss],
  userKey: [sshRsa, sshDss],
  cipher: [
    aes128Cbc,
    aes192Cbc,
    aes256Cbc,
    twofish256Cbc,
    twofishCbc,
    twofish192Cbc,
    twofish128Cbc,
    serpent256Cbc,
    serpent192Cbc,
    serpent128Cbc,
    tripleDesCbc,
    cast128Cbc,
    blowfishCbc,
    arcfour256,
    arcfour128,
    arcfour,
  ],
  mac: [hmacSha1Etm, hmacSha1, hmacSha1_96Etm, hmacSha1_96, hmacMd5Etm, hmacMd5, hmacMd5_96Etm, hmacMd5_96],
};
