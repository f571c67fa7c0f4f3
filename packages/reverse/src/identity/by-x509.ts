import {
  trustX509,
  verifyX509,
  x509Algorithms,
  type SignatureAlgorithm,
  type X509Certificates,
  type X509Name,
} from '@hawser/keys';
import { optionGroup, SshError } from '@hawser/wire';
import { Identifier } from './identifier.ts';
import { serialNumberCheck, type SerialNumbers, type Subject } from './serial-numbers.ts';

export interface ByX509Options {
  /** The CAs that vouch for devices, such as their maker's. */
  readonly anchors: X509Certificates;
  /** The devices that are ours. It is looked for in the subject's serialNumber, or else in its common name. */
  readonly serialNumbers: SerialNumbers;
  /** Default `x509Algorithms`. */
  readonly algorithms?: readonly SignatureAlgorithm[] | undefined;
}

/** Knows a device by an X.509 host key (RFC 6187) that leads to an anchor and holds an expected serial number. */
export function byX509(options: ByX509Options): Identifier {
  const given = optionGroup('options', options, ['anchors', 'serialNumbers', 'algorithms']);
  const { anchors = [], algorithms = x509Algorithms } = given;
  // Anchors that cannot be read are reported now, and not at the first call.
  trustX509({ anchors });
  const check = serialNumberCheck(given.serialNumbers);
  if (!areX509(algorithms)) {
    throw new SshError('INVALID_ARGUMENT', 'The option algorithms must list one or more x509v3-* algorithms.');
  }
  const wants = (type: string) => algorithms.some(({ keyType }) => keyType === type);
  return new Identifier({
    algorithms,
    wants,
    async judge({ hostKey }) {
      if (!wants(hostKey.type)) return undefined;
      let subject: X509Name;
      try {
        ({ subject } = await verifyX509(hostKey, { anchors, purpose: 'host' }));
      } catch (error) {
        if (!(error instanceof SshError && error.code === 'CERTIFICATE_REJECTED')) throw error;
        return { problem: error.message, isStranger: error.message.includes('is not a trust anchor') };
      }
      return check(subjectOf(subject));
    },
  });
}

function areX509(algorithms: unknown): boolean {
  const isX509 = (each: Partial<SignatureAlgorithm> | undefined) => each?.keyType?.startsWith('x509v3-');
  return Array.isArray(algorithms) && algorithms.length > 0 && algorithms.every(isX509);
}

function subjectOf({ attributes }: X509Name): Subject {
  const all = (wanted: string) => attributes.filter(({ type }) => type === wanted).map(({ value }) => value);
  return { serialNumber: all('serialNumber'), CN: all('CN') };
}
