/** From the flags to a manager that listens, for SSH or for TLS. */
import { hmacAlgorithms, x509Algorithms, type KnownHosts } from '@hawser/keys';
import { byHmac, byX509, listenForDevices, listenForTlsDevices } from '@hawser/reverse';
import type { Devices, Identifier, Manager } from '@hawser/reverse';
import { parseListenAddress } from '../address.ts';
import type { Choice } from '../algorithms/choice.ts';
import { legacyForms } from '../algorithms/legacy-forms.ts';
import { CRYPTO_PROVIDERS } from '../crypto-providers.ts';
import { loadCertifiedKeys } from '../files/certificate-file.ts';
import { liveFile } from '../files/live-file.ts';
import { loadPrivateKey } from '../files/private-key-file.ts';
import { readSecretFile } from '../files/secret-file.ts';
import { readX509File, tlsKeyOf } from '../files/x509-file.ts';
import { log } from '../log.ts';
import { openHooks } from '../watch/hooks.ts';
import type { ManageFlags } from './flags.ts';
import { parseDevices, parseFingerprints, parseSecrets, parseSerialNumbers } from './fleet-files.ts';
import type { Reception } from './reception.ts';
import type { AnyDevice, Task } from './visits.ts';

/** A device that has vanished is dropped two minutes after it was last heard. */
const KEEPALIVE = { interval: 30_000, count: 3 };

export async function listenForSsh(
  flags: ManageFlags,
  reception: Reception,
  choice: Choice,
): Promise<Manager<AnyDevice>> {
  const [shared, crypto] = [sharedOptions(flags, reception), CRYPTO_PROVIDERS[flags.crypto]];
  const privateKey = await loadCertifiedKeys(flags.identity ?? [], 'user', crypto);
  return listenForDevices({
    ...shared,
    ...choice.options,
    crypto,
    keepalive: KEEPALIVE,
    devices: await sshDevices(flags, choice),
    ...(await openHooks(flags, { several: true })),
    credentials(device) {
      reception.admit(device);
      return { username: flags.login ?? '', privateKey };
    },
  });
}

export async function listenForTls(flags: ManageFlags, reception: Reception, task?: Task): Promise<Manager<AnyDevice>> {
  const { identity: [keyPath = ''] = [], certificate: chainPath = '' } = flags;
  const shared = sharedOptions(flags, reception);
  const key = await loadPrivateKey(keyPath, 'the identity', CRYPTO_PROVIDERS[flags.crypto]);
  const certificate = readX509File(chainPath, 'the certificate');
  const pins = flags.devices === undefined ? undefined : liveFile(flags.devices, 'the devices file', parseFingerprints);
  warnIfEmpty(flags.devices, pins?.().ids.size);
  return listenForTlsDevices({
    ...shared,
    ...(typeof task === 'object' && task.options),
    ...certified(flags),
    certificate,
    privateKey: await tlsKeyOf(key, certificate, chainPath),
    fingerprints: pins && ((fingerprint) => pins().ids.get(fingerprint)),
    minVersion: flags.allowTls12 ? 'TLSv1.2' : 'TLSv1.3',
  });
}

function sharedOptions({ listen, proxyProtocol, proxyFrom }: ManageFlags, { onError, onLeave }: Reception) {
  return {
    ...(listen !== undefined && parseListenAddress(listen)),
    proxyProtocol: proxyFrom ? { from: proxyFrom } : proxyProtocol,
    onError,
    onLeave,
  };
}

async function sshDevices(flags: ManageFlags, choice: Choice): Promise<Devices> {
  const sources: (KnownHosts | Identifier)[] = [];
  const x509 = certified(flags);
  if (x509)
    sources.push(byX509({ ...x509, algorithms: [...x509Algorithms, ...(await legacyForms('x509v3', choice))] }));
  if (flags.hmacSecrets !== undefined) {
    const file = liveFile(flags.hmacSecrets, 'the secrets', parseSecrets, readSecretFile);
    warnIfEmpty(flags.hmacSecrets, file().secrets.size);
    const algorithms = [...hmacAlgorithms, ...(await legacyForms('hmac', choice))];
    sources.push(byHmac({ secrets: (id) => file().secrets.get(id), algorithms }));
  }
  if (flags.devices === undefined) return sources;
  const list = liveFile(flags.devices, 'the devices file', parseDevices);
  const known = () => list().known;
  warnIfEmpty(flags.devices, known().keyTypes().length);
  // The manager reads the list anew for each call.
  return Object.defineProperty(sources, sources.length, { get: known, enumerable: true });
}

function certified({ anchors, serialNumbers: path }: ManageFlags) {
  if (anchors === undefined || path === undefined) return undefined;
  const file = liveFile(path, 'the serial numbers', parseSerialNumbers);
  warnIfEmpty(path, file().serialNumbers.size);
  return {
    anchors: readX509File(anchors, 'the anchors'),
    serialNumbers: (serial: string) => file().serialNumbers.has(serial),
  };
}

function warnIfEmpty(path: string | undefined, size: number | undefined): void {
  if (size === 0) log(`${String(path)} lists no device yet. It is read again when it changes.`);
}
