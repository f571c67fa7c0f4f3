/** Arguments that node:fs takes and we do not. Passing over one would empty a file, misplace a write or show a secret. */
import { SshError } from '@hawser/wire';

/** For a call whose last argument node:fs also takes as a number. `name` is the option that it would stand for. */
export function checkIsObject<T>(options: T, name: 'mode' | 'position'): T {
  if (typeof options === 'object' && options !== null) return options;
  throw new SshError('INVALID_ARGUMENT', `The options must be an object, such as { ${name} }.`);
}

export function encodingOf(options: unknown): 'utf8' | undefined {
  const encoding = typeof options === 'string' ? options : (Object(options) as { encoding?: unknown }).encoding;
  if (encoding === undefined || encoding === null) return undefined;
  if (typeof encoding === 'string' && /^utf-?8$/i.test(encoding)) return 'utf8';
  throw new SshError('INVALID_ARGUMENT', "The only encoding is 'utf8'. For any other, work with bytes.");
}

export function checkWriteOptions<T>(options: T): T {
  encodingOf(options);
  if ('flag' in Object(options)) throw new SshError('INVALID_ARGUMENT', 'The option flag is called flags here.');
  return options;
}
