/** The client's identity (RFC 7589 §7). */
import type { X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import { optionGroup, SshError } from '@hawser/wire';
import { fitsXml } from '../../xml/escape.ts';
import { readFingerprint } from './fingerprint.ts';
import { rejected, type TlsPeer } from './peer.ts';

export type CertToNameEntry = {
  /** Of the client's certificate, or of an anchor that vouches for it. Without it, every trusted client matches. */
  readonly fingerprint?: string;
} & (
  | { readonly map: 'specified'; readonly name: string }
  | { readonly map: 'san-rfc822-name' | 'san-dns-name' | 'san-ip-address' | 'san-any' | 'common-name' }
);

type Naming = (peer: TlsPeer) => string | undefined | Promise<string | undefined>;
export type CertToName = readonly CertToNameEntry[] | Naming;

const DEFAULT: CertToName = [{ map: 'san-any' }, { map: 'common-name' }];

/** (c) B to F */
const MAPS: Readonly<Record<string, (certificate: X509Certificate) => unknown>> = {
  'san-rfc822-name': (certificate) => firstAltName(certificate, ['email']),
  'san-dns-name': (certificate) => firstAltName(certificate, ['DNS']),
  'san-ip-address': (certificate) => firstAltName(certificate, ['IP Address']),
  'san-any': (certificate) => firstAltName(certificate, ['email', 'DNS', 'IP Address']),
  // Several common names come as a list, which is no name.
  'common-name': (certificate) => (Object(certificate.toLegacyObject().subject) as { CN?: unknown }).CN,
};

/** Checks the list now. The result rejects for a client that has no name. */
export function readCertToName(certToName: CertToName = DEFAULT): (peer: TlsPeer) => Promise<string> {
  if (typeof certToName !== 'function' && !Array.isArray(certToName))
    throw new SshError('INVALID_ARGUMENT', 'The option certToName must be a list or a function.');
  const namings: ((peer: TlsPeer) => unknown)[] =
    typeof certToName === 'function' ? [certToName] : certToName.map(readEntry);
  return async (peer) => {
    for (const naming of namings) {
      let name: unknown;
      try {
        name = await naming(peer);
      } catch (cause) {
        throw SshError.from(cause, 'HANDLER_FAILED', 'certToName threw, so the client was refused.');
      }
      if (isUsername(name)) return name;
    }
    throw rejected('client', peer.certificate, 'is trusted, but certToName gives it no user name');
  };
}

function readEntry(entry: CertToNameEntry): (peer: TlsPeer) => unknown {
  const fields: { fingerprint?: string; map?: string; name?: string } = entry;
  const { fingerprint, map = '', name } = optionGroup('certToName[]', fields, ['fingerprint', 'map', 'name']);
  // A variable that was never set must not turn into "every client".
  const matches = 'fingerprint' in entry ? readFingerprint(fingerprint ?? '') : () => true;
  const derive = map === 'specified' ? () => name : Object.hasOwn(MAPS, map) && MAPS[map];
  if (!derive) {
    const maps = ['specified', ...Object.keys(MAPS)].join(', ');
    throw new SshError('INVALID_ARGUMENT', `In certToName, map must be one of ${maps}.`);
  }
  if (map === 'specified' ? !isUsername(name) : name !== undefined)
    throw new SshError('INVALID_ARGUMENT', "In certToName, the map 'specified' needs a name, and no other takes one.");
  return ({ certificate, anchors }) => ([certificate, ...anchors].some(matches) ? derive(certificate) : undefined);
}

/** RFC 6241 §2.2 */
function isUsername(name: unknown): name is string {
  return typeof name === 'string' && name !== '' && fitsXml(name);
}

/** Node writes a value that holds a comma, a quote or a control character as a JSON string. */
function firstAltName({ subjectAltName = '' }: X509Certificate, kinds: readonly string[]): string | undefined {
  for (const [, kind = '', written = ''] of subjectAltName.matchAll(
    /([^:]+):((?:"(?:[^"\\]|\\.)*"|[^",])*)(?:, |$)/gy,
  )) {
    if (!kinds.includes(kind)) continue;
    const value = written.startsWith('"') ? (JSON.parse(written) as string) : written;
    if (!/^[ -~]+$/.test(value)) return undefined;
    if (kind === 'DNS') return value.toLowerCase();
    if (kind === 'email')
      return value.includes('@') ? value.replace(/@[^@]*$/, (host) => host.toLowerCase()) : undefined;
    if (isIP(value) === 4) return value;
    // All eight groups are written, without their leading zeros.
    const groups = value.toLowerCase().split(':');
    return groups.length === 8 ? groups.map((group) => group.padStart(4, '0')).join('') : undefined;
  }
  return undefined;
}
