export { aesCbcDecrypt } from './aes-cbc.ts';
export { bcryptPbkdf } from './bcrypt-pbkdf.ts';
export { portableProvider, portableProvider as defaultProvider } from './portable/provider.ts';
export type * from './provider.ts';
