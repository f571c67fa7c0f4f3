/** The local database of host keys of RFC 4251 §4.1, in OpenSSH's known_hosts format. */
import { printable, SshError } from '@hawser/wire';
import { encodeBase64 } from '../base64.ts';
import { readLines, type LineProblem, type Place } from '../files/lines.ts';
import type { PublicKey } from '../public-key.ts';
import { DEFAULT_PORT, foldCase, hostName } from './host-names.ts';
import { readKnownHostsLine, type KnownHostsEntry } from './known-hosts-line.ts';

/** `source` is what errors and problems call the file, usually its path. A bad line goes to `problems`. */
export function parseKnownHosts(file: string | Uint8Array, options: { source?: string | undefined } = {}): KnownHosts {
  const source = options.source ?? 'known_hosts';
  const { entries, problems } = readLines(file, source, readKnownHostsLine);
  return new KnownHosts(entries, problems, [printable(source)]);
}

export class KnownHosts {
  /** The lines that could not be read. They neither trust nor revoke anything. */
  readonly problems: readonly LineProblem[];
  readonly #entries: readonly KnownHostsEntry[];
  readonly #sources: readonly string[];
  /** By the key's base64, so that a trusted key is found without hashing the host's name once for every line. */
  readonly #byKey = new Map<string, KnownHostsEntry[]>();

  /** Not for callers: use `parseKnownHosts`. */
  constructor(entries: readonly KnownHostsEntry[], problems: readonly LineProblem[], sources: readonly string[]) {
    this.problems = problems;
    this.#entries = entries;
    this.#sources = sources;
    for (const entry of entries) {
      const id = encodeBase64(entry.key.blob);
      const sameKey = this.#byKey.get(id);
      if (sameKey) sameKey.push(entry);
      else this.#byKey.set(id, [entry]);
    }
  }

  /** Returns if `key` is trusted for the host. Throws HOST_KEY_REVOKED, HOST_KEY_CHANGED or HOST_KEY_UNKNOWN if not. */
  verify(host: string, port: number, key: PublicKey): void {
    const name = foldCase(hostName(host, port));
    const portless = foldCase(host);
    const sameKey = this.#withKey(key);

    const revocation = this.#revocation(key, name, portless);
    if (revocation) throw revoked(name, key, revocation);
    if (select(sameKey, 'host-key', name).length > 0) return;

    // A key of any type counts, or an impostor would only have to offer another type to be taken for a new host.
    const listed = select(this.#entries, 'host-key', name);
    const expected = listed.find((entry) => entry.key.type === key.type) ?? listed[0];
    if (expected) throw changed(name, key, expected);

    // As in OpenSSH, a port that has no line of its own may show a key that is listed for the bare name.
    if (select(sameKey, 'host-key', portless).length === 0) throw this.#unknown(name, key);
  }

  /** The types of the keys that `verify` would accept for this host, or for any host, in the order of the file. */
  keyTypes(host?: string, port = DEFAULT_PORT): string[] {
    if (host === undefined) {
      return distinctTypes(this.#entries.filter(({ kind, key }) => kind === 'host-key' && !this.isRevoked(key)));
    }
    const name = foldCase(hostName(host, port));
    const portless = foldCase(host);
    let listed = select(this.#entries, 'host-key', name);
    if (listed.length === 0 && name !== portless) listed = select(this.#entries, 'host-key', portless);
    return distinctTypes(listed.filter(({ key }) => !this.#revocation(key, name, portless)));
  }

  /** The names that are spelled out for `key`, as they are written: no patterns or hashes. None if it is revoked. */
  hostsFor(key: PublicKey): string[] {
    if (this.isRevoked(key)) return [];
    return [...new Set(this.#withKey(key).flatMap(({ kind, hosts }) => (kind === 'host-key' ? hosts.literals() : [])))];
  }

  /** Whether any line revokes `key`, whichever hosts it names. */
  isRevoked(key: PublicKey): boolean {
    return this.#withKey(key).some(({ kind }) => kind === 'revoked');
  }

  /** A new value with the lines of both. A revocation in either overrides trust in the other. */
  merge(other: KnownHosts): KnownHosts {
    return new KnownHosts(
      [...this.#entries, ...other.#entries],
      [...this.problems, ...other.problems],
      [...new Set([...this.#sources, ...other.#sources])],
    );
  }

  #withKey(key: PublicKey): readonly KnownHostsEntry[] {
    return this.#byKey.get(encodeBase64(key.blob)) ?? [];
  }

  #revocation(key: PublicKey, ...names: string[]): KnownHostsEntry | undefined {
    return this.#withKey(key).find(
      ({ kind, hosts }) => kind === 'revoked' && names.some((name) => hosts.matches(name)),
    );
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

function select(entries: readonly KnownHostsEntry[], kind: KnownHostsEntry['kind'], name: string): KnownHostsEntry[] {
  return entries.filter((entry) => entry.kind === kind && entry.hosts.matches(name));
}

function distinctTypes(entries: readonly KnownHostsEntry[]): string[] {
  return [...new Set(entries.map(({ key }) => key.type))];
}

function revoked(name: string, key: PublicKey, { place }: KnownHostsEntry): SshError {
  const message =
    `The host ${printable(name)} offered ${describe(key)}, which ${where(place)} marks as revoked. ` +
    'The key may have been stolen; the host needs a new one.';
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
