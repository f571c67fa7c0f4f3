/** Host key fingerprints in the DNS (RFC 4255). Looking them up, and checking DNSSEC, is the caller's part. */
import { defaultProvider } from '@hawser/crypto';
import { SshError, toHex } from '@hawser/wire';
import { PublicKey } from '../public-key.ts';
import { decodeTextFile } from './text-file.ts';

/** RFC 4255 §3.1 */
export interface SshfpRecord {
  /** 1 is RSA, 2 DSA, 3 ECDSA and 4 Ed25519. */
  readonly algorithm: number;
  /** 1 is SHA-1 and 2 SHA-256. */
  readonly fingerprintType: number;
  /** In hexadecimal. */
  readonly fingerprint: string;
}

/** RFC 4255 §3.1.1, RFC 6594 §3.2.1 and RFC 7479 §2 */
const ALGORITHMS: Readonly<Record<string, number>> = {
  'ssh-rsa': 1,
  'ssh-dss': 2,
  'ecdsa-sha2-nistp256': 3,
  'ecdsa-sha2-nistp384': 3,
  'ecdsa-sha2-nistp521': 3,
  'ssh-ed25519': 4,
};

/** Weakest first. */
const DIGESTS = [
  { fingerprintType: 1, hash: 'sha1', hexLength: 40 },
  { fingerprintType: 2, hash: 'sha256', hexLength: 64 },
] as const;

/** RFC 4255 §3.2, with or without the owner, TTL, class and type before it. Its blanks are single spaces. */
const ZONE_LINE = /^(?:(?:(?!RRSIG )\S+ ){0,3}SSHFP )?(\d{1,3}) (\d{1,3}) ([\da-f ]+)$/i;

/** SHA-1, then SHA-256. A certificate has the records of its key, and a type without a number has none. */
export function sshfpRecords(key: PublicKey): SshfpRecord[] {
  if (!(key instanceof PublicKey)) {
    throw new SshError('INVALID_ARGUMENT', 'Expected a PublicKey. Use parsePublicKey, or privateKey.publicKey.');
  }
  const { type, blob } = key.plain;
  const algorithm = Object.hasOwn(ALGORITHMS, type) ? ALGORITHMS[type] : undefined;
  if (algorithm === undefined) return [];
  return DIGESTS.map(({ fingerprintType, hash }) => ({
    algorithm,
    fingerprintType,
    fingerprint: toHex(defaultProvider.hash(hash, blob)),
  }));
}

/**
 * A `trustHost` that accepts the keys that one host's records name. Text is lines of a zone file or of `dig`, whose
 * owner names are not looked at. The records must have come by a path that you trust (RFC 4255 §2.4).
 */
export function trustSshfp(
  records: string | readonly (SshfpRecord | string)[],
): (offered: { readonly key: PublicKey }) => true {
  const published = [records]
    .flat()
    .flatMap((entry): Unchecked[] => (typeof entry === 'string' ? readZoneLines(entry) : [entry]))
    .map(checked);

  return ({ key }) => {
    const offered = `${key.type} host key ${key.fingerprint()}`;
    // RFC 6594 §4.1: where there is a SHA-256 record, SHA-1 gets no say.
    for (const { algorithm, fingerprintType, fingerprint } of sshfpRecords(key).reverse()) {
      const rivals = published.filter((one) => one.algorithm === algorithm && one.fingerprintType === fingerprintType);
      if (rivals.some((one) => one.fingerprint === fingerprint)) return true;
      if (rivals.length === 0) continue;
      const message =
        `The server offered the ${offered}, but its SSHFP records name another key of that type. ` +
        'Either the records are out of date, or somebody is intercepting the connection.';
      throw new SshError('HOST_KEY_CHANGED', message);
    }
    const message =
      `The server offered the ${offered}, and there is no SSHFP record for a key of that type. ` +
      'If that is the right key, publish the records that this prints: ssh-keygen -r HOST -f FILE';
    throw new SshError('HOST_KEY_UNKNOWN', message);
  };
}

type Unchecked = Partial<SshfpRecord> | undefined;

/** RFC 1035 §5.1: a semicolon starts a comment, and parentheses hold lines together. */
function readZoneLines(text: string): Unchecked[] {
  return decodeTextFile(text)
    .replace(/;.*/g, '')
    .replace(/\(([^()]*)\)/g, (_, inside: string) => ` ${inside.replaceAll('\n', ' ')} `)
    .split('\n')
    .map((line) => line.trim().replace(/\s+/g, ' '))
    .filter((line) => line !== '')
    .map((line) => {
      const [, algorithm, fingerprintType, hex] = ZONE_LINE.exec(line) ?? [];
      if (hex === undefined) return undefined;
      return { algorithm: Number(algorithm), fingerprintType: Number(fingerprintType), fingerprint: hex };
    });
}

/** A bad record is refused, not passed over: without its SHA-256 record, a key would be judged by SHA-1. */
function checked(record: Unchecked, index: number): SshfpRecord {
  const { algorithm, fingerprintType, fingerprint } = record ?? {};
  const hex = typeof fingerprint === 'string' ? fingerprint.replaceAll(' ', '').toLowerCase() : '';
  const length = DIGESTS.find((digest) => digest.fingerprintType === fingerprintType)?.hexLength ?? hex.length;
  if (typeof algorithm === 'number' && typeof fingerprintType === 'number') {
    if (/^[\da-f]+$/.test(hex) && hex.length === length) return { algorithm, fingerprintType, fingerprint: hex };
  }
  const message =
    `SSHFP record ${index + 1} cannot be read. Give { algorithm, fingerprintType, fingerprint }, or a line such as ` +
    "'host IN SSHFP 4 2 HEX', with 40 hexadecimal digits for type 1 and 64 for type 2.";
  throw new SshError('INVALID_ARGUMENT', message);
}
