/** What the critical options and extensions of a certificate mean (draft-ietf-sshm-cert §2.3 and §2.4). */
import { printable, type SshError } from '@hawser/wire';
import { kindOfPattern } from '../trust/address-patterns.ts';
import type { KeyRestrictions } from '../trust/restrictions.ts';
import type { Certificate, CertificateOptions } from './certificate-format.ts';

/** Makes the error for a problem, which is worded to follow "The certificate". */
type Refuse = (problem: string) => SshError;

const USER_OPTIONS: readonly string[] = ['force-command', 'source-address', 'verify-required'];

/** Throws for a critical option that we would not enforce. A host certificate has none that we know. */
export function certificateRestrictions(certificate: Certificate, refuse: Refuse): KeyRestrictions {
  const { type, criticalOptions, extensions } = certificate;
  const unknown = Object.keys(criticalOptions).find((name) => type === 'host' || !USER_OPTIONS.includes(name));
  if (unknown !== undefined) throw refuse(`has the unknown critical option "${printable(unknown, { maxLength: 80 })}"`);
  if (type === 'host') return {};

  const command = criticalOptions['force-command'];
  if (command?.includes('\0')) throw refuse('has a NUL in its force-command');
  const addresses = sourceAddresses(criticalOptions, refuse);
  return {
    ...(command !== undefined && { command }),
    ...(addresses && { from: [addresses] }),
    ...('verify-required' in criticalOptions && { verifyRequired: true }),
    ...(!('permit-pty' in extensions) && { pty: false }),
    ...(!('permit-agent-forwarding' in extensions) && { agentForwarding: false }),
    ...(!('permit-port-forwarding' in extensions) && { portForwarding: false }),
    ...(!('permit-X11-forwarding' in extensions) && { x11Forwarding: false }),
  };
}

/** Unlike from= in authorized_keys, source-address has no negation and no names. */
export function sourceAddresses(criticalOptions: CertificateOptions, refuse: Refuse): string[] | undefined {
  const patterns = criticalOptions['source-address']?.split(',');
  const bad = patterns?.find((pattern) => kindOfPattern(pattern) !== 'address');
  if (bad === undefined) return patterns;
  throw refuse(`has "${printable(bad, { maxLength: 80 })}" in its source-address, which is no address or CIDR range`);
}
