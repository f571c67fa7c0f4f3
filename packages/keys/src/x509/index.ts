export { x509Algorithms, x509v3SshDss, x509v3SshRsa } from './algorithms.ts';
export type { X509Certificates } from './certificate-files.ts';
export { withX509Chain, type X509ChainOptions } from './chain-signer.ts';
export type { X509Name } from './distinguished-name.ts';
export { trustX509, verifyX509, type VerifyX509Options, type X509Identity } from './verify.ts';
