/** Checks an algorithm that the caller brings. A missing member would otherwise show up as a damaged packet. */
import { SshError } from '@hawser/wire';

type Shape = Readonly<Record<string, 'function' | 'number' | 'string' | 'boolean'>>;

const SIGNATURE: Shape = { verify: 'function', keyType: 'string' };
const SHAPES = {
  kex: { client: 'function', server: 'function', hash: 'string' },
  hostKey: SIGNATURE,
  userKey: SIGNATURE,
  mac: { authenticator: 'function', keyLength: 'number', tagLength: 'number', encryptThenMac: 'boolean' },
  compression: { compressor: 'function', decompressor: 'function', delayed: 'boolean' },
} satisfies Record<string, Shape>;

const SIZES: Shape = { keyLength: 'number', ivLength: 'number' };

function cipherShape(kind: unknown): Shape | undefined {
  if (kind === 'aead') return { sealer: 'function', opener: 'function', ...SIZES };
  if (kind !== 'stream' && kind !== 'cbc') return undefined;
  return { encryptor: 'function', decryptor: 'function', blockSize: 'number', ...SIZES };
}

export function checkValue<T>(list: keyof typeof SHAPES | 'cipher', algorithm: T): T {
  const members = Object(algorithm) as Record<string, unknown>;
  const { name } = members;
  // RFC 4251 §6
  if (typeof name !== 'string' || !/^[!-+\--~]{1,64}$/.test(name)) {
    const message = `Each value in algorithms.${list} needs a name of 1 to 64 printable characters, without a comma.`;
    throw new SshError('INVALID_ARGUMENT', message);
  }
  const shape = list === 'cipher' ? cipherShape(members.kind) : SHAPES[list];
  const lacking = shape
    ? Object.entries(shape).find(([member, type]) => typeof members[member] !== type)
    : ['kind', "'aead', 'stream' or 'cbc'"];
  if (!lacking) return algorithm;
  throw new SshError(
    'INVALID_ARGUMENT',
    `${name} does not belong in algorithms.${list}: it needs ${lacking.join(': ')}.`,
  );
}
