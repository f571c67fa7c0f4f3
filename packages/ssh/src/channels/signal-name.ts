/** RFC 4254 §6.10. Beyond those of POSIX a name is free, so this only keeps it short and safe to show. */
export function isSignalName(name: unknown): name is string {
  return typeof name === 'string' && /^[!-~]{1,64}$/.test(name);
}

/** "SIG@openssh.com" is a whole name: sshd's, for any signal that the RFC does not list. */
export function withoutSigPrefix(name: string): string {
  return name.replace(/^SIG(?=[^@])/, '');
}

/** §6.10 lists thirteen names, and wants any other in the form name@xyz. */
export function exitSignalName(given: string): string {
  const name = withoutSigPrefix(given);
  return /^(ABRT|ALRM|FPE|HUP|ILL|INT|KILL|PIPE|QUIT|SEGV|TERM|USR1|USR2)$|@/.test(name) ? name : `${name}@hawser`;
}
