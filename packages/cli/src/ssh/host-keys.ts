/** StrictHostKeyChecking. Only a host that is unknown is ever let through; a changed or revoked key never is. */
import { knownHostsLine, parseKnownHosts, type KnownHosts, type PublicKey } from '@hawser/keys';
import { SshError, type ConnectOptions } from '@hawser/ssh';
import { printable } from '@hawser/wire';
import { setsOrder, takesAway } from '../algorithms/list.ts';
import { systemReason } from '../failure.ts';
import { appendLine } from '../files/append-line.ts';
import { readOptionalFile } from '../files/user-file.ts';
import { describeProblem } from '../log.ts';
import type { Diagnostics } from './diagnostics.ts';
import type { Dialogue } from './dialogue.ts';
import type { Settings } from './settings.ts';

const MAX_QUESTIONS = 5;

export function hostKeyPolicy(
  settings: Settings,
  dialogue: Dialogue,
  { warn, inform }: Diagnostics,
): Pick<ConnectOptions, 'trustHost' | 'preferKeyTypes'> {
  const {
    HostKeyAlias,
    HostKeyAlgorithms,
    CASignatureAlgorithms,
    HashKnownHosts,
    StrictHostKeyChecking = 'ask',
  } = settings.options;
  const [host, port] = HostKeyAlias === undefined ? [settings.host, settings.port] : splitAlias(HostKeyAlias);
  const known = readKnownHosts([...settings.userKnownHosts, ...settings.globalKnownHosts]);
  for (const problem of known.problems) inform(describeProblem(problem));
  const [file] = settings.userKnownHosts;

  async function meetUnknown(key: PublicKey): Promise<void> {
    const line = knownHostsLine(host, port, key);
    const name = line.slice(0, line.indexOf(' '));
    const described = `${key.type} key ${key.fingerprint()}`;
    const accepted = StrictHostKeyChecking === 'ask' ? await confirm(name, key, dialogue) : undefined;
    if (accepted === false) throw new SshError('HOST_KEY_REJECTED', `You did not accept the ${described} for ${name}.`);
    if (StrictHostKeyChecking === 'yes' || (StrictHostKeyChecking === 'ask' && !accepted)) {
      const message =
        `The host ${name} is not known. It offered the ${described}. If its owner confirms that fingerprint, ` +
        `add this line to ${file ?? 'a known_hosts file'}: ${line}`;
      throw new SshError('HOST_KEY_UNKNOWN', message);
    }
    if (file === undefined) return;
    try {
      appendLine(file, knownHostsLine(host, port, key, { hash: HashKnownHosts }));
      inform(`Added ${name} to ${file}, with the ${described}.`);
    } catch (error) {
      warn(`Could not add ${name} to ${file}: ${systemReason(error)}. Its key will not be checked next time.`);
    }
  }

  return {
    preferKeyTypes: setsOrder(HostKeyAlgorithms) ? [] : known.keyTypes(host, port),
    async trustHost({ key }) {
      try {
        known.verify(host, port, key);
        if (key.certificate && takesAway(CASignatureAlgorithms, key.certificate.signatureAlgorithm)) {
          known.verify(host, port, key.plain);
        }
      } catch (error) {
        if (!(error instanceof SshError) || error.code !== 'HOST_KEY_UNKNOWN') throw error;
        // As in OpenSSH, a certificate from a CA that we do not know counts as its plain key.
        await meetUnknown(key.plain);
      }
      return true;
    },
  };
}

/** An alias is looked up without a port, unless it is written as known_hosts writes a name with one. */
function splitAlias(alias: string): [host: string, port: number] {
  const [, host = alias, port = 22] = /^\[(.+)\]:(\d+)$/.exec(alias) ?? [];
  return [host, Number(port)];
}

/** Undefined if there is nobody to ask. The words are OpenSSH's, since askpass programs and scripts look for them. */
async function confirm(name: string, key: PublicKey, { ask }: Dialogue): Promise<boolean | undefined> {
  let question =
    `The authenticity of host '${printable(name)}' can't be established.\n` +
    `${key.type} key fingerprint is ${key.fingerprint()}.\n` +
    'Are you sure you want to continue connecting (yes/no/[fingerprint])? ';
  // A program may give the same answer without end.
  for (let asked = 0; asked < MAX_QUESTIONS; asked++) {
    const answer = (await ask(question, { echo: true }))?.trim();
    if (answer === undefined) return undefined;
    if (answer.toLowerCase() === 'yes' || answer === key.fingerprint()) return true;
    if (answer.toLowerCase() === 'no' || answer === '') return false;
    // Asking again would invite a yes to a key that has just been shown to be another.
    if (answer.startsWith('SHA256:')) {
      const message = `The host ${name} offered ${key.fingerprint()}, which is not the fingerprint that you gave.`;
      throw new SshError('HOST_KEY_REJECTED', message);
    }
    question = "Please type 'yes', 'no' or the fingerprint: ";
  }
  return false;
}

function readKnownHosts(paths: readonly string[]): KnownHosts {
  return paths
    .map((source) => parseKnownHosts(readOptionalFile(source, 'the known hosts')?.bytes ?? '', { source }))
    .reduce((all, next) => all.merge(next), parseKnownHosts(''));
}
