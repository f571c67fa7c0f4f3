/** The keys and certificates to log in with. As in OpenSSH, one that cannot be used is passed over. */
import { existsSync } from 'node:fs';
import type { CryptoProvider } from '@hawser/crypto';
import type { PrivateKey, PublicKey, Signer } from '@hawser/keys';
import { SshError } from '@hawser/wire';
import { Failure } from '../failure.ts';
import { CERTIFICATE_SUFFIX, readCertificate } from '../files/certificate-file.ts';
import type { PrivateKeyFile } from '../files/private-key-file.ts';
import type { ReachedAgent } from './agent.ts';
import type { Diagnostics } from './diagnostics.ts';
import type { Dialogue } from './dialogue.ts';
import { readIdentityFile } from './identity-file.ts';
import type { Settings } from './settings.ts';

interface Surroundings {
  readonly agent: ReachedAgent | undefined;
  readonly crypto: CryptoProvider;
  readonly dialogue: Dialogue;
  readonly diagnostics: Diagnostics;
}

export interface Identities {
  readonly privateKey: readonly Signer[];
  readonly certificate: readonly PublicKey[];
  readonly agentKeys: (key: PublicKey) => boolean;
}

/** In the order of the files, then the agent's other keys, and last those that cost the user a passphrase. */
export async function loadIdentities(settings: Settings, surroundings: Surroundings): Promise<Identities> {
  const { agent, crypto, dialogue, diagnostics } = surroundings;
  const { paths, areDefaults } = settings.identities;
  const { IdentitiesOnly = false, NumberOfPasswordPrompts } = settings.options;
  const unlock = (file: PrivateKeyFile) =>
    skipping(diagnostics, () => file.unlock(dialogue.ask, NumberOfPasswordPrompts));
  const certificate = await loadCertificates(settings, diagnostics);
  const named = [...certificate];
  const ready: Signer[] = [];
  const locked: Signer[] = [];

  for (const path of paths.map(keyPathOf)) {
    if (areDefaults && !existsSync(path) && !existsSync(`${path}.pub`)) continue;
    const identity = await readIdentityFile(path, crypto);
    const { publicKey } = identity;
    if (publicKey) named.push(publicKey);
    const copies = agent?.keys.filter(({ plain }) => publicKey?.plain.equals(plain)) ?? [];

    if (identity.state === 'open') ready.push(identity.key);
    else if (copies.length > 0) ready.push(...copies.map(heldByAgent));
    else if (identity.state === 'unusable') {
      // A certificate may be named for a key that only the agent has.
      if (!existsSync(path) && (areDefaults || paths.includes(path + CERTIFICATE_SUFFIX))) continue;
      diagnostics.warn(`Skipping a key. ${identity.problem}`);
    } else if (publicKey) locked.push(unlockedOnDemand(path, publicKey, () => unlock(identity.file)));
    else {
      // Without its public half, the server cannot be asked about it first.
      const key = await unlock(identity.file);
      if (key) ready.push(key);
    }
  }

  const agentKeys = (key: PublicKey) => !IdentitiesOnly || named.some(({ plain }) => plain.equals(key.plain));
  const ahead = locked.length === 0 ? [] : (agent?.keys.filter(agentKeys).map(heldByAgent) ?? []);
  return { privateKey: [...ready, ...ahead, ...locked], certificate, agentKeys };
}

/** An identity may be named by its certificate. */
function keyPathOf(path: string): string {
  return path.endsWith(CERTIFICATE_SUFFIX) ? path.slice(0, -CERTIFICATE_SUFFIX.length) : path;
}

/** As in OpenSSH, those beside the keys are not looked for if CertificateFile names any. */
async function loadCertificates(
  { certificates, identities }: Settings,
  diagnostics: Diagnostics,
): Promise<PublicKey[]> {
  const named = [...certificates, ...identities.paths.filter((path) => path.endsWith(CERTIFICATE_SUFFIX))];
  const beside = certificates.length > 0 ? [] : identities.paths.map(certificatePathOf);
  const found: PublicKey[] = [];
  for (const path of new Set([...named, ...beside])) {
    const certificate = await skipping(diagnostics, () => readCertificate(path, 'user'));
    if (certificate) found.push(certificate);
    else if (named.includes(path) && !existsSync(path)) diagnostics.warn(`There is no certificate ${path}.`);
  }
  return found;
}

function certificatePathOf(identityPath: string): string {
  return keyPathOf(identityPath).replace(/\.pub$/, '') + CERTIFICATE_SUFFIX;
}

async function skipping<T>({ warn }: Diagnostics, load: () => T | Promise<T>): Promise<T | undefined> {
  try {
    return await load();
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    warn(`Skipping a key. ${error.message}`);
    return undefined;
  }
}

/** Holds a place in the order. The library puts the agent's copy there. */
function heldByAgent(publicKey: PublicKey): Signer {
  return {
    publicKey,
    sign() {
      throw new SshError('AGENT_FAILED', 'the agent does not offer it for this host');
    },
  };
}

/** The library has it sign only once the server has said that it would take the key. */
function unlockedOnDemand(path: string, publicKey: PublicKey, unlock: () => Promise<PrivateKey | undefined>): Signer {
  let unlocked: Promise<PrivateKey | undefined> | undefined;
  return {
    publicKey,
    async sign(data, algorithm, crypto) {
      const key = await (unlocked ??= unlock());
      if (!key) throw new SshError('PASSPHRASE_REQUIRED', 'it was not unlocked');
      if (!key.publicKey.equals(publicKey)) throw new SshError('INVALID_KEY', `${path}.pub is of another key`);
      return key.sign(data, algorithm, crypto);
    },
  };
}
