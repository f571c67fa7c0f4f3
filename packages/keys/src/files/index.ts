export { formatPublicKey } from './format-public-key.ts';
export type { LineProblem } from './lines.ts';
export { parsePrivateKey, publicKeyOfPrivateFile, type ParsePrivateKeyOptions } from './parse-private-key.ts';
export { parsePublicKey } from './parse-public-key.ts';
export { encodePrivateKey, readPrivateKey } from './private-fields.ts';
export { sshfpRecords, trustSshfp, type SshfpRecord } from './sshfp.ts';
export { decodeTextFile } from './text-file.ts';
