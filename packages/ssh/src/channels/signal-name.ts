/** RFC 4254 §6.10. Beyond those of POSIX a name is free, so this only keeps it short and safe to show. */
export function isSignalName(name: unknown): name is string {
  return typeof name === 'string' && /^[!-~]{1,64}$/.test(name);
}

/** "SIG@openssh.com" is a whole name: sshd's, for any signal that the RFC does not list. */
export function withoutSigPrefix(name: string): string {
  return name.replace(/^SIG(?=[^@])/, '');
}
