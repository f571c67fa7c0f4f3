export type { LineProblem } from './lines.ts';
export { parsePrivateKey, type ParsePrivateKeyOptions } from './parse-private-key.ts';
export { parsePublicKey } from './parse-public-key.ts';
export { decodeTextFile } from './text-file.ts';
export { encodePrivateKey, readPrivateKey } from './private-fields.ts';
