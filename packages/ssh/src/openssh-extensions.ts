/** OpenSSH's PROTOCOL §2.1 and §2.2 */
export const END_OF_WRITE = 'eow@openssh.com';
export const NO_MORE_SESSIONS = 'no-more-sessions@openssh.com';

/** Some peers drop the connection at these requests, so like OpenSSH we send them only to those known to take them. */
export function takesOpensshRequests(identification: string): boolean {
  return /^SSH-[\d.]+-(OpenSSH|Hawser)/.test(identification);
}
