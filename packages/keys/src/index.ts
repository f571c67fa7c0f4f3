export { blobLayout } from './blob-layout.ts';
export * from './certificates/index.ts';
export * from './files/index.ts';
export { generateKey, type GenerateKeyOptions } from './generate-key.ts';
export * from './hmac/index.ts';
export { PrivateKey, type Signer } from './private-key.ts';
export { PublicKey } from './public-key.ts';
export {
  defaultHostKeyAlgorithms,
  defaultSignatureAlgorithms,
  ecdsaSha2Nistp256,
  ecdsaSha2Nistp384,
  ecdsaSha2Nistp521,
  rsaSha2_256,
  rsaSha2_512,
  sshDss,
  sshEd25519,
  sshRsa,
  type SignatureAlgorithm,
} from './signature-algorithms.ts';
export { parseSeconds } from './time-span.ts';
export * from './trust/index.ts';
export * from './x509/index.ts';
