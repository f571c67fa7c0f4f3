/** Whom to call: from --to, from --config, or from the datastore. */
import type { ManagedDatastore, XmlElement } from '@hawser/netconf';
import { parseCallHomeConfig, type CallHomeConfigInput, type CheckedCallHomeConfig } from '@hawser/reverse';
import { SshError } from '@hawser/wire';
import { parseDialAddress } from '../address.ts';
import { Failure, UsageError } from '../failure.ts';
import { readUserFile } from '../files/user-file.ts';
import { log } from '../log.ts';
import type { CallHomeFlags } from './flags.ts';
import type { Application } from './one-call.ts';

const NAMESPACE = 'urn:ietf:params:xml:ns:yang:ietf-reverse-ssh';

type Datastore = ManagedDatastore | undefined;

/** RFC 8071 §6 */
export function serversOf({ to = [], tls }: CallHomeFlags): { host: string; port: number }[] {
  const servers = to.map((text) => parseDialAddress(text, tls ? 4335 : 4334));
  const twice = servers.find(({ host }, index) => servers.findIndex((other) => other.host === host) < index);
  if (!twice) return servers;
  throw new UsageError(
    `--to has ${twice.host} twice, and the model tells servers apart by host. For a second port, use another name for it.`,
  );
}

/** Undefined if the datastore has one. `hostKeys` are the names that --to advertises. */
export function lastingConfig(
  flags: CallHomeFlags,
  hostKeys: string[],
  datastore: Datastore,
): CheckedCallHomeConfig | undefined {
  const [given, stored] = [givenConfig(flags, hostKeys), storedConfig(flags, datastore)];
  if (!stored) return given ?? nobodyToCall(flags);
  if (given) log(`${String(flags.netconf)} says whom to call, so ${flags.to ? '--to' : '--config'} is not used.`);
  return undefined;
}

/** For --once, which goes by the command line first, and seeds nothing. */
export function firstApplication(flags: CallHomeFlags, hostKeys: string[], datastore: Datastore): Application {
  // The device does not follow the datastore now, but must be able to start from it later.
  datastore?.watch({ validate: refuseBadEdit });
  return (givenConfig(flags, hostKeys) ?? storedConfig(flags, datastore))?.applications[0] ?? nobodyToCall(flags);
}

function nobodyToCall({ netconf }: CallHomeFlags): never {
  throw new UsageError(`${String(netconf)} does not say whom to call. Seed it, with --to HOST:PORT or --config FILE.`);
}

function storedConfig({ netconf = '' }: CallHomeFlags, datastore: Datastore): CheckedCallHomeConfig | undefined {
  const part = datastore && partOf(datastore.read());
  return part && parse(part, netconf);
}

function givenConfig(flags: CallHomeFlags, hostKeys: string[]): CheckedCallHomeConfig | undefined {
  if (flags.config !== undefined) return parse(readUserFile(flags.config, 'the configuration').bytes, flags.config);
  if (!flags.to) return undefined;
  const transport = flags.tls ? 'tls' : 'ssh';
  return parse({ applications: [{ name: 'manager', servers: serversOf(flags), hostKeys, transport }] }, '--to');
}

function parse(input: CallHomeConfigInput, source: string): CheckedCallHomeConfig {
  try {
    return parseCallHomeConfig(input);
  } catch (error) {
    throw error instanceof SshError ? new Failure(`${source}: ${error.message}`) : error;
  }
}

function partOf(config: XmlElement): XmlElement | undefined {
  return config.find('reverse-ssh', NAMESPACE);
}

function refuseBadEdit(config: XmlElement): void {
  const part = partOf(config);
  try {
    if (part) parseCallHomeConfig(part);
  } catch (error) {
    // The cause is the rpc-error, with the path of the leaf.
    throw error instanceof SshError && error.cause instanceof Error ? error.cause : error;
  }
}
