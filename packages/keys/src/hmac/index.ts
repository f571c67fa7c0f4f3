export { hmacAlgorithms, hmacSshDss, hmacSshRsa } from './algorithms.ts';
export { withHmac, type WithHmacOptions } from './hmac-signer.ts';
export type { HmacSecret } from './secret.ts';
export { hmacVerifier, type HmacVerifierOptions } from './verify.ts';
