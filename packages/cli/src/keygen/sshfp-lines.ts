import { sshfpRecords, type PublicKey } from '@hawser/keys';
import { printable, SshError } from '@hawser/wire';

/** As a zone file has them (RFC 4255 §3.2). */
export function sshfpLines(name: string, key: PublicKey): string[] {
  const records = sshfpRecords(key);
  if (records.length === 0) throw new SshError('UNSUPPORTED_KEY', `SSHFP has no record for a key of type ${key.type}.`);
  return records.map(
    ({ algorithm, fingerprintType, fingerprint }) =>
      `${printable(name)} IN SSHFP ${algorithm} ${fingerprintType} ${fingerprint}`,
  );
}
