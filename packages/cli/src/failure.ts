/** A failure that the user can put right. Its message names the cause and the remedy. */
export class Failure extends Error {}

/** A mistake on the command line. */
export class UsageError extends Failure {}

/** One safe line for whatever we expect to go wrong. Anything else is a bug, and keeps its stack. */
export async function describeFailure(error: unknown): Promise<string> {
  const { printable, SshError } = await import('@hawser/wire');
  // Long enough for the known_hosts line of the largest RSA key.
  if (error instanceof Failure || error instanceof SshError) return printable(error.message, { maxLength: 8192 });
  return printable((error instanceof Error && error.stack) || String(error), { multiline: true });
}

const SYSTEM_ERRORS: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  ENOTDIR: 'part of that path is not a folder',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
};

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** Completes "Could not read FILE: …". */
export function systemReason(error: unknown): string {
  return SYSTEM_ERRORS[errorCode(error) ?? ''] ?? (error instanceof Error ? error.message : String(error));
}
