export { aesCbcDecrypt } from './aes-cbc.ts';
export { bcryptPbkdf } from './bcrypt-pbkdf.ts';
export { blowfish } from './blowfish.ts';
export { cbcDecryptor, cbcEncryptor, type BlockCipher } from './cbc.ts';
export { tripleDes } from './des.ts';
export { dsaKeyProblem, dsaSigner, dsaVerify, type DsaPrivateKey, type DsaPublicKey } from './dsa.ts';
export { portableProvider, portableProvider as defaultProvider } from './portable/provider.ts';
export type * from './provider.ts';
