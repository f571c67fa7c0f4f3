export type { LineProblem } from './files/lines.ts';
export { parsePrivateKey, type ParsePrivateKeyOptions } from './files/parse-private-key.ts';
export { parsePublicKey } from './files/parse-public-key.ts';
export { decodeTextFile } from './files/text-file.ts';
export { generateKey, type GenerateKeyOptions } from './generate-key.ts';
export { PrivateKey, type Signer } from './private-key.ts';
export { PublicKey } from './public-key.ts';
export {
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
export { AuthorizedKeys, parseAuthorizedKeys, type AuthorizedKey } from './trust/authorized-keys.ts';
export { matchesHostPatterns } from './trust/host-patterns.ts';
export type { KeyRestrictions } from './trust/key-options.ts';
export { knownHostsLine } from './trust/known-hosts-line.ts';
export { KnownHosts, parseKnownHosts } from './trust/known-hosts.ts';
