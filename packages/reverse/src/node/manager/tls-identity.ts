/** Who a caller over TLS is: by its certificate's fingerprint, or by an anchor and a name (RFC 8071 §3.1, C5 and C6). */
import type { X509Certificate } from 'node:crypto';
import type { TlsPeer } from '@hawser/netconf';
import type { Address } from '@hawser/ssh';
import { printable, SshError } from '@hawser/wire';
import { named, type Verdict } from '../../identity/identifier.ts';
import { serialNumberCheck, type SerialNumbers, type Subject } from '../../identity/serial-numbers.ts';

type Id = string | undefined | Promise<string | undefined>;
type Pins = string | readonly string[];

/** The caller has proved that it holds the certificate's key. */
export interface TlsCaller extends TlsPeer {
  readonly remote: Address | undefined;
}

export interface TlsIdentityOptions {
  /**
   * From each device's id to its certificate's SHA-256 fingerprint, or a list of them. Or a function to the id from a
   * fingerprint, in upper case with colons. Such a certificate is trusted whatever its issuer and dates.
   */
  readonly fingerprints?: Readonly<Record<string, Pins>> | ReadonlyMap<string, Pins> | ((fingerprint: string) => Id);
  /** Those of the devices that `anchors` vouch for which are ours, by the subject's serialNumber or else its common name. */
  readonly serialNumbers?: SerialNumbers;
  /** Names a device that `anchors` vouch for, if `serialNumbers` does not. */
  readonly identify?: (caller: TlsCaller) => Id;
}

/** A caller over TLS that nothing admits. Its code is HOST_KEY_UNKNOWN, as over SSH. */
export class UnknownTlsDeviceError extends SshError {
  /** The caller has proved that it holds this certificate's key, and nothing more. */
  readonly certificate: X509Certificate;
  /** False if the message names something else to put right, such as a serial number, than to pin the certificate. */
  readonly isStranger: boolean;

  constructor(certificate: X509Certificate, message: string, isStranger: boolean) {
    super('HOST_KEY_UNKNOWN', message);
    this.isStranger = isStranger;
    this.certificate = certificate;
  }
}

export interface TlsIdentity {
  /** False only where it is known, without a lookup, that the certificate is not pinned. */
  readonly mayBePinned: (certificate: X509Certificate) => boolean;
  /** The id, or else the refusal. It throws only if a function of the application does. */
  readonly identify: (caller: TlsCaller) => Promise<string | UnknownTlsDeviceError>;
}

export function readTlsIdentity(options: TlsIdentityOptions, hasAnchors: boolean): TlsIdentity {
  const { fingerprints = {}, serialNumbers, identify } = options;
  if (identify !== undefined && typeof identify !== 'function')
    throw mistake('The option identify must be a function.');
  if (hasAnchors !== (serialNumbers !== undefined || identify !== undefined) || !(hasAnchors || options.fingerprints)) {
    throw mistake('Say who may call: with fingerprints, or with anchors and either serialNumbers or identify.');
  }
  const pinned = typeof fingerprints === 'function' ? fingerprints : table(fingerprints);
  const bySerialNumber = serialNumbers === undefined ? undefined : serialNumberCheck(serialNumbers);

  async function vouchedFor(caller: TlsCaller): Promise<Verdict> {
    if (!hasAnchors) return undefined;
    if (!isCurrent(caller.certificate)) return { problem: 'It has expired, or is not valid yet.' };
    if (caller.anchors.length === 0) return { problem: 'It does not lead to any of the anchors.', isStranger: true };
    const verdict = await bySerialNumber?.(Object(caller.certificate.toLegacyObject().subject) as Subject);
    return verdict && 'id' in verdict ? verdict : (named(await identify?.(caller)) ?? verdict);
  }

  return {
    mayBePinned: ({ fingerprint256 }) =>
      !hasAnchors || typeof fingerprints === 'function' || pinned(fingerprint256) !== undefined,
    async identify(caller) {
      const { certificate } = caller;
      const verdict = named(await pinned(certificate.fingerprint256)) ?? (await vouchedFor(caller));
      if (verdict && 'id' in verdict) return verdict.id;
      const subject = printable((certificate.subject as string | undefined)?.replaceAll('\n', ', ') ?? '');
      const isStranger = !verdict || verdict.isStranger === true;
      const sentences = [
        `${isStranger ? 'An unknown device called' : 'A device was refused'} with the certificate "${subject}".`,
        verdict?.problem ?? [],
        `Its fingerprint is ${certificate.fingerprint256}.`,
      ];
      return new UnknownTlsDeviceError(certificate, sentences.flat().join(' '), isStranger);
    },
  };
}

export function isCurrent({ validFrom, validTo }: X509Certificate): boolean {
  return Date.parse(validFrom) <= Date.now() && Date.now() < Date.parse(validTo) + 1000;
}

function table(pins: unknown): (fingerprint: string) => string | undefined {
  if (typeof pins !== 'object' || pins === null || (Symbol.iterator in pins && !(pins instanceof Map))) {
    throw mistake('The option fingerprints must be { id: fingerprint }, a Map of the same, or a function.');
  }
  const owners = new Map<string, string>();
  const entries: Iterable<[unknown, unknown]> = pins instanceof Map ? pins : Object.entries(pins);
  for (const [id, listed] of entries) {
    if (typeof id !== 'string' || id === '') throw mistake("A device's id must be a string that is not empty.");
    for (const pin of [listed].flat()) {
      // RFC 7407's form starts with the number of the hash.
      const hex = /^(?:04)?([\dA-F]{64})$/.exec(
        String(pin)
          .toUpperCase()
          .replace(/^.*FINGERPRINT=|[:\s]/g, ''),
      )?.[1];
      if (hex === undefined) {
        const remedy = "as 'openssl x509 -noout -fingerprint -sha256' prints it";
        throw mistake(`The fingerprint of "${printable(id)}" must be a SHA-256 hash in hex, ${remedy}.`);
      }
      const owner: string = owners.get(hex) ?? id;
      if (owner !== id) throw mistake(`"${printable(owner)}" and "${printable(id)}" have the same fingerprint.`);
      owners.set(hex, id);
    }
  }
  return (fingerprint) => owners.get(fingerprint.replaceAll(':', ''));
}

function mistake(message: string): SshError {
  return new SshError('INVALID_ARGUMENT', message);
}
