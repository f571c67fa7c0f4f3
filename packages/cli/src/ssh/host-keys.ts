/** StrictHostKeyChecking. Only a host that is unknown is ever let through; a changed or revoked key never is. */
import { knownHostsLine, parseKnownHosts, type KnownHosts, type PublicKey } from '@hawser/keys';
import { SshError, type ConnectOptions } from '@hawser/ssh';
import { setsOrder } from '../algorithms/list.ts';
import { systemReason } from '../failure.ts';
import { appendLine } from '../files/append-line.ts';
import { readOptionalFile } from '../files/user-file.ts';
import { describeProblem } from '../log.ts';
import type { Diagnostics } from './diagnostics.ts';
import type { Settings } from './settings.ts';

export function hostKeyPolicy(
  settings: Settings,
  { warn, inform }: Diagnostics,
): Pick<ConnectOptions, 'trustHost' | 'preferKeyTypes'> {
  const { HostKeyAlias, HostKeyAlgorithms, StrictHostKeyChecking = 'ask' } = settings.options;
  // An alias is looked up without a port.
  const [host, port] = HostKeyAlias === undefined ? [settings.host, settings.port] : [HostKeyAlias, 22];
  const known = readKnownHosts([...settings.userKnownHosts, ...settings.globalKnownHosts]);
  for (const problem of known.problems) inform(describeProblem(problem));
  const [file] = settings.userKnownHosts;

  function meetUnknown(key: PublicKey): void {
    const line = knownHostsLine(host, port, key);
    const name = line.slice(0, line.indexOf(' '));
    const described = `${key.type} key ${key.fingerprint()}`;
    if (StrictHostKeyChecking === 'yes' || StrictHostKeyChecking === 'ask') {
      const message =
        `The host ${name} is not known. It offered the ${described}. If its owner confirms that fingerprint, ` +
        `add this line to ${file ?? 'a known_hosts file'}: ${line}`;
      throw new SshError('HOST_KEY_UNKNOWN', message);
    }
    if (file === undefined) return;
    try {
      appendLine(file, line);
      inform(`Added ${name} to ${file}, with the ${described}.`);
    } catch (error) {
      warn(`Could not add ${name} to ${file}: ${systemReason(error)}. Its key will not be checked next time.`);
    }
  }

  return {
    preferKeyTypes: setsOrder(HostKeyAlgorithms) ? [] : known.keyTypes(host, port),
    trustHost({ key }) {
      try {
        known.verify(host, port, key);
      } catch (error) {
        if (!(error instanceof SshError) || error.code !== 'HOST_KEY_UNKNOWN') throw error;
        meetUnknown(key);
      }
      return true;
    },
  };
}

function readKnownHosts(paths: readonly string[]): KnownHosts {
  return paths
    .map((source) => parseKnownHosts(readOptionalFile(source, 'the known hosts')?.bytes ?? '', { source }))
    .reduce((all, next) => all.merge(next), parseKnownHosts(''));
}
