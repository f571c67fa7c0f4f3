/** One line of known_hosts, as sshd(8) lays it out: `[@marker] hosts type base64 [comment]`. */
import { printable, SshError } from '@hawser/wire';
import { encodeBase64 } from '../base64.ts';
import { readKeyLine, splitField, startsWithKey } from '../files/key-line.ts';
import { badLine, type Place } from '../files/lines.ts';
import type { PublicKey } from '../public-key.ts';
import { hashName, hostName, readHostNames, type HostNames } from './host-names.ts';

export interface KnownHostsEntry {
  readonly kind: 'host-key' | 'revoked' | 'cert-authority';
  readonly hosts: HostNames;
  readonly key: PublicKey;
  readonly place: Place;
}

/** Names, and addresses with a zone. Nothing here starts a marker, a comment, a hash, a pattern or another field. */
const PLAIN_HOST = /^[\p{L}\p{M}\p{N}_.:%/+=~-]+$/u;

/** The line that trusts `key` for this host and no other, without a line end. Of a certificate, its plain key. */
export function knownHostsLine(
  host: string,
  port: number,
  key: PublicKey,
  options: { hash?: boolean | undefined } = {},
): string {
  const name = hostName(host, port);
  if (!PLAIN_HOST.test(host)) {
    const message = `"${printable(host)}" cannot go into known_hosts. Use a plain host name or address.`;
    throw new SshError('INVALID_ARGUMENT', message);
  }
  const { type, blob } = key.certificate ? key.plain : key;
  return `${options.hash ? hashName(name) : name} ${type} ${encodeBase64(blob)}`;
}

export function readKnownHostsLine(line: string, place: Place): KnownHostsEntry {
  const [marker, unmarked] = line.startsWith('@') ? splitField(line) : [undefined, line];
  const kind = kindOf(marker);
  if (startsWithKey(unmarked)) throw badLine('A field is missing. The line needs host names, a key type and a key.');
  const [hosts, keyLine] = splitField(unmarked);
  const entry = { kind, hosts: readHostNames(hosts), key: readKeyLine(keyLine), place };
  if (kind === 'cert-authority' && entry.key.certificate) throw badLine('A CA must be a plain key, not a certificate.');
  return entry;
}

/** A revocation whose hosts are missing or damaged must not leave its key trusted, so it holds for every host. */
export function salvageRevocation(line: string, place: Place): KnownHostsEntry[] {
  const [marker, unmarked] = splitField(line);
  if (marker !== '@revoked') return [];
  try {
    const key = readKeyLine(startsWithKey(unmarked) ? unmarked : splitField(unmarked)[1]);
    return [{ kind: 'revoked', hosts: readHostNames('*'), key, place }];
  } catch {
    return [];
  }
}

function kindOf(marker: string | undefined): KnownHostsEntry['kind'] {
  if (marker === undefined) return 'host-key';
  if (marker === '@revoked') return 'revoked';
  if (marker === '@cert-authority') return 'cert-authority';
  throw badLine(`The marker ${printable(marker, { maxLength: 40 })} is neither @revoked nor @cert-authority.`);
}
