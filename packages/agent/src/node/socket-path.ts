/** Node would cut a longer path short without a word, and so use another socket than the one that was named. */
export function checkSocketPath(path: string): void {
  const limit = process.platform === 'linux' ? 107 : 103;
  if (process.platform !== 'win32' && Buffer.byteLength(path) > limit) {
    throw Object.assign(new Error(`The path of a socket holds at most ${limit} bytes.`), { code: 'ENAMETOOLONG' });
  }
}

const PROBLEMS = new Map([
  ['ENOENT', 'there is no such file or folder'],
  ['ECONNREFUSED', 'nothing is listening there'],
  ['EACCES', 'permission was denied'],
  ['EEXIST', 'something is there already'],
  ['EADDRINUSE', 'something is there already'],
  ['ENAMETOOLONG', 'the path is too long for a socket'],
]);

/** A system error, in words where we have some. */
export function socketProblem(error: unknown): string {
  const { code = 'an unknown error' } = error as NodeJS.ErrnoException;
  return PROBLEMS.get(code) ?? code;
}
