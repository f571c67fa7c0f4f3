/** The option `devices`: what to ask a caller for, and who it then is. */
import { KnownHosts, type SignatureAlgorithm } from '@hawser/keys';
import { SshError } from '@hawser/wire';
import { byKnownHosts } from './by-known-hosts.ts';
import { Identifier, named, type Caller, type Objection, type Verdict } from './identifier.ts';
import { describe, UnknownDeviceError } from './unknown-device.ts';

type DeviceSource = KnownHosts | Identifier | ((caller: Caller) => string | undefined | Promise<string | undefined>);

/** Of several, the first that knows a caller names it. A list is read anew for each call. */
export type Devices = DeviceSource | readonly DeviceSource[];

/** Throws unless `devices` is well formed. Its cost does not grow with the fleet. */
export function readDevices(devices: Devices): Identifier[] {
  const identifiers = [devices].flat().map((source) => {
    if (source instanceof Identifier) return source;
    if (source instanceof KnownHosts) return byKnownHosts(source);
    if (typeof source !== 'function') throw malformed();
    return new Identifier({ wants: certifies, judge: async (caller) => named(await source(caller)) });
  });
  if (identifiers.length === 0) throw malformed();
  return identifiers;
}

/**
 * draft-ietf-netconf-reverse-ssh-00 §7: those that certify identity come first. That holds only for the ones that we
 * can judge, or a device's certificate would hide a plain key that we know. The rest of `allowed` comes last, so that
 * a stranger gets far enough to show the key to enrol.
 */
export function hostKeyOffer(
  identifiers: readonly Identifier[],
  allowed: readonly SignatureAlgorithm[],
): SignatureAlgorithm[] {
  const parts = identifiers.map((identifier) => Identifier.partsOf(identifier));
  const all = [...parts.flatMap(({ algorithms = [] }) => algorithms), ...allowed];
  const rank = ({ keyType }: SignatureAlgorithm) => {
    const wanted = parts.some(({ wants }) => wants(keyType));
    if (certifies(keyType)) return wanted ? 0 : 3;
    return wanted ? 1 : 2;
  };
  return [...new Map(all.map((each) => [each.name, each])).values()].sort((a, b) => rank(a) - rank(b));
}

/** The caller's id. A revocation anywhere overrides every yes. */
export async function identify(identifiers: readonly Identifier[], caller: Caller): Promise<string> {
  const { hostKey } = caller;
  const parts = identifiers.map((identifier) => Identifier.partsOf(identifier));
  if (parts.some(({ revokes }) => revokes?.(hostKey))) {
    throw new SshError('HOST_KEY_REVOKED', `A device called with the ${describe(hostKey)}, which has been revoked.`);
  }
  const objections: Objection[] = [];
  for (const { judge } of parts) {
    let verdict: Verdict;
    try {
      verdict = await judge(caller);
    } catch (thrown) {
      const message = `A function in devices threw when asked about the ${describe(hostKey)}.`;
      throw SshError.from(thrown, 'HANDLER_FAILED', message);
    }
    if (verdict && 'id' in verdict) return verdict.id;
    if (verdict) objections.push(verdict);
  }
  throw new UnknownDeviceError(hostKey, objections);
}

function certifies(keyType: string): boolean {
  return /^(?:x509v3|hmac)-|-cert-v01@openssh\.com$/.test(keyType);
}

function malformed(): SshError {
  const message =
    'The option devices must be a function; the result of parseKnownHosts, byFingerprint, byX509 or byHmac; ' +
    'or a list of one or more of these.';
  return new SshError('INVALID_ARGUMENT', message);
}
