/** The local database of host keys of RFC 4251 §4.1, in OpenSSH's known_hosts format. */
import { printable, SshError } from '@hawser/wire';
import { encodeBase64 } from '../base64.ts';
import { verifyCertificate } from '../certificates/verify-certificate.ts';
import { readLines, type LineProblem, type Place } from '../files/lines.ts';
import type { PublicKey } from '../public-key.ts';
import { defaultHostKeyAlgorithms } from '../signature-algorithms.ts';
import { DEFAULT_PORT, foldCase, hostName } from './host-names.ts';
import { readKnownHostsLine, salvageRevocation, type KnownHostsEntry } from './known-hosts-line.ts';

/** `source` is what errors and problems call the file, usually its path. A bad line goes to `problems`. */
export function parseKnownHosts(file: string | Uint8Array, options: { source?: string | undefined } = {}): KnownHosts {
  const source = options.source ?? 'known_hosts';
  const salvaged: KnownHostsEntry[] = [];
  const { entries, problems } = readLines(file, source, (line, place) => {
    try {
      return readKnownHostsLine(line, place);
    } catch (error) {
      salvaged.push(...salvageRevocation(line, place));
      throw error;
    }
  });
  return new KnownHosts([...entries, ...salvaged], problems, [printable(source)]);
}

export class KnownHosts {
  /** The lines that could not be read. They trust nothing. A `@revoked` one revokes its key, if legible, everywhere. */
  readonly problems: readonly LineProblem[];
  readonly #entries: readonly KnownHostsEntry[];
  readonly #sources: readonly string[];
  /** By the plain key's base64, so that a trusted key is found without hashing the host's name once for every line. */
  readonly #byKey = new Map<string, KnownHostsEntry[]>();

  /** Not for callers: use `parseKnownHosts`. */
  constructor(entries: readonly KnownHostsEntry[], problems: readonly LineProblem[], sources: readonly string[]) {
    this.problems = problems;
    this.#entries = entries;
    this.#sources = sources;
    for (const entry of entries) {
      const id = encodeBase64(entry.key.plain.blob);
      const sameKey = this.#byKey.get(id);
      if (sameKey) sameKey.push(entry);
      else this.#byKey.set(id, [entry]);
    }
  }

  /**
   * Returns if `key` is trusted for the host. If not, throws HOST_KEY_REVOKED, HOST_KEY_CHANGED, HOST_KEY_UNKNOWN, or
   * HOST_KEY_REJECTED for a certificate that comes from the host's CA and does not hold.
   */
  verify(host: string, port: number, key: PublicKey, options: { now?: Date | number | undefined } = {}): void {
    const name = foldCase(hostName(host, port));
    const portless = foldCase(host);
    const revocation = this.#revocations(key).find((entry) => covers(entry, name, portless));
    if (revocation) throw revoked(name, key, revocation);

    const authority = this.#authorities(key).find((entry) => covers(entry, name, portless));
    const rejection = authority && certificateProblem(key, authority, host, options.now);
    if (authority && !rejection) return;

    // As in OpenSSH, a certificate that is of no help is judged as its plain key.
    const sameKey = this.#listing(key);
    if (sameKey.some((entry) => covers(entry, name))) return;

    // A key of any type counts, or an impostor would only have to offer another type to be taken for a new host.
    const listed = select(this.#entries, 'host-key', name);
    const expected = listed.find((entry) => entry.key.type === key.plain.type) ?? listed[0];
    if (expected) throw changed(name, key, expected);

    // As in OpenSSH, a port that has no line of its own may show a key that is listed for the bare name.
    if (sameKey.some((entry) => covers(entry, portless))) return;
    throw rejection ? rejected(name, rejection) : this.#unknown(name, key);
  }

  /**
   * The types of the keys that `verify` would accept for this host, or for any host: those of certificates if there
   * is a CA, and then the others in the order of the file.
   */
  keyTypes(host?: string, port = DEFAULT_PORT): string[] {
    if (host === undefined) return typesOf(this.#entries.filter(({ key }) => !this.isRevoked(key)));
    const name = foldCase(hostName(host, port));
    const portless = foldCase(host);
    let listed = select(this.#entries, 'host-key', name);
    if (listed.length === 0 && name !== portless) listed = select(this.#entries, 'host-key', portless);
    const usable = [...select(this.#entries, 'cert-authority', name, portless), ...listed];
    return typesOf(usable.filter(({ key }) => !this.#revocations(key).some((entry) => covers(entry, name, portless))));
  }

  /**
   * The names that are spelled out for `key`, as they are written: no patterns or hashes. Then, for a certificate that
   * holds, those of its principals that its CA covers. None if it is revoked.
   */
  hostsFor(key: PublicKey): string[] {
    if (this.isRevoked(key)) return [];
    const certified = this.#authorities(key).flatMap((authority) => {
      const names = key.certificate?.principals.filter((name) => covers(authority, foldCase(name))) ?? [];
      return names.length === 0 || certificateProblem(key, authority, names) ? [] : names;
    });
    return [...new Set([...this.#listing(key).flatMap(({ hosts }) => hosts.literals()), ...certified])];
  }

  /** The numbers, from 1, of the lines that match this host and port, those with a marker included. */
  linesFor(host: string, port = DEFAULT_PORT): number[] {
    const name = foldCase(hostName(host, port));
    return this.#entries.filter((entry) => covers(entry, name)).map(({ place }) => place.line);
  }

  /** Whether any line revokes `key` or the CA of its certificate, whichever hosts it names. */
  isRevoked(key: PublicKey): boolean {
    return this.#revocations(key).length > 0;
  }

  /** A new value with the lines of both. A revocation in either overrides trust in the other. */
  merge(other: KnownHosts): KnownHosts {
    return new KnownHosts(
      [...this.#entries, ...other.#entries],
      [...this.problems, ...other.problems],
      [...new Set([...this.#sources, ...other.#sources])],
    );
  }

  #withKey(key: PublicKey | undefined, kind: KnownHostsEntry['kind']): KnownHostsEntry[] {
    const entries = key && this.#byKey.get(encodeBase64(key.plain.blob));
    return entries?.filter((entry) => entry.kind === kind) ?? [];
  }

  /** The lines that trust the key itself, for whichever hosts. */
  #listing(key: PublicKey): KnownHostsEntry[] {
    return this.#withKey(key, 'host-key').filter((entry) => entry.key.equals(key.plain) || entry.key.equals(key));
  }

  #authorities(key: PublicKey): KnownHostsEntry[] {
    return this.#withKey(key.certificate?.authority, 'cert-authority');
  }

  /** As in OpenSSH, revoking a certificate revokes its key, and so every other certificate for that key. */
  #revocations(key: PublicKey): KnownHostsEntry[] {
    return [...this.#withKey(key, 'revoked'), ...this.#withKey(key.certificate?.authority, 'revoked')];
  }

  #unknown(name: string, key: PublicKey): SshError {
    const [problem] = this.problems;
    const message =
      `The host ${printable(name)} is not in ${this.#sources.join(' or ')}. It offered ${describe(key)}. ` +
      "Check that fingerprint with the host's owner, then add the key to the file." +
      (problem ? ` Some lines could not be read; the first is ${where(problem)}.` : '');
    return new SshError('HOST_KEY_UNKNOWN', message);
  }
}

function covers({ hosts }: KnownHostsEntry, ...names: string[]): boolean {
  return names.some((name) => hosts.matches(name));
}

function select(
  entries: readonly KnownHostsEntry[],
  kind: KnownHostsEntry['kind'],
  ...names: string[]
): KnownHostsEntry[] {
  return entries.filter((entry) => entry.kind === kind && covers(entry, ...names));
}

function typesOf(entries: readonly KnownHostsEntry[]): string[] {
  const hasAuthority = entries.some(({ kind }) => kind === 'cert-authority');
  const certified = defaultHostKeyAlgorithms.filter(({ signatureName }) => hasAuthority && signatureName !== undefined);
  const listed = entries.filter(({ kind }) => kind === 'host-key');
  return [...new Set([...certified.map(({ keyType }) => keyType), ...listed.map(({ key }) => key.type)])];
}

function certificateProblem(
  key: PublicKey,
  authority: KnownHostsEntry,
  principal: string | readonly string[],
  now?: Date | number,
): SshError | undefined {
  try {
    verifyCertificate(key, { authorities: [authority.key], type: 'host', principal, now });
    return undefined;
  } catch (error) {
    if (error instanceof SshError && error.code === 'CERTIFICATE_REJECTED') return error;
    throw error;
  }
}

function rejected(name: string, cause: SshError): SshError {
  const message = `The host ${printable(name)} offered a certificate that does not hold. ${cause.message}`;
  return new SshError('HOST_KEY_REJECTED', message, { cause });
}

function revoked(name: string, key: PublicKey, revocation: KnownHostsEntry): SshError {
  const ownKey = revocation.key.plain.equals(key.plain);
  const message =
    `The host ${printable(name)} offered ${describe(key)}, ${ownKey ? 'which' : 'whose CA'} ` +
    `${where(revocation.place)} marks as revoked. ` +
    (ownKey ? 'The key may have been stolen; the host needs a new one.' : 'The host needs a certificate from another.');
  return new SshError('HOST_KEY_REVOKED', message);
}

function changed(name: string, key: PublicKey, expected: KnownHostsEntry): SshError {
  const message =
    `The host key of ${printable(name)} has changed. It offered ${describe(key)}, but ${where(expected.place)} ` +
    `has ${describe(expected.key)}. Someone may be intercepting the connection. ` +
    "If the host's owner confirms the new fingerprint, replace that line.";
  return new SshError('HOST_KEY_CHANGED', message);
}

function describe(key: PublicKey): string {
  return `the ${key.type} key ${key.fingerprint()}`;
}

function where({ source, line }: Place): string {
  return `${source}:${line}`;
}
