export { hmacSshDss, hmacSshRsa, sshDss, sshRsa, x509v3SshDss, x509v3SshRsa } from '@hawser/keys';
export { legacyAlgorithms } from './algorithms.ts';
export { aes128Cbc, aes192Cbc, aes256Cbc } from './ciphers/aes.ts';
export { arcfour, arcfour128, arcfour256 } from './ciphers/arcfour.ts';
export { blowfishCbc } from './ciphers/blowfish.ts';
export { cast128Cbc } from './ciphers/cast128.ts';
export { serpent128Cbc, serpent192Cbc, serpent256Cbc } from './ciphers/serpent.ts';
export { tripleDesCbc } from './ciphers/triple-des.ts';
export { twofish128Cbc, twofish192Cbc, twofish256Cbc, twofishCbc } from './ciphers/twofish.ts';
export { diffieHellmanGroup14Sha1, diffieHellmanGroup1Sha1, diffieHellmanGroupExchangeSha1 } from './key-exchanges.ts';
export {
  hmacMd5,
  hmacMd5_96,
  hmacMd5_96Etm,
  hmacMd5Etm,
  hmacSha1,
  hmacSha1_96,
  hmacSha1_96Etm,
  hmacSha1Etm,
} from './macs.ts';
