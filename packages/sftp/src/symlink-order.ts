import { SshError } from '@hawser/wire';

/**
 * OpenSSH sends SYMLINK's two paths the other way round from the draft, and most programs copy it. These keep to the
 * draft, in both roles, with any peer that they do not take for OpenSSH.
 */
export function followsDraft(identification: string): boolean {
  return /^SSH-[\d.]+-(AsyncSSH|ssh2js)/.test(identification);
}

export function checkSymlinkOrder(order: string | undefined): void {
  if (order === undefined || order === 'openssh' || order === 'draft') return;
  throw new SshError('INVALID_ARGUMENT', "The option symlinkOrder must be 'openssh' or 'draft'.");
}
