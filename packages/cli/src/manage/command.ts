import { listenForDevices, type Device, type Manager } from '@hawser/reverse';
import { formatAddress, parseListenAddress } from '../address.ts';
import { addAlgorithmFlags, chooseByFlags, type AlgorithmFlags } from '../algorithms/flags.ts';
import { terrapinWarning } from '../algorithms/report.ts';
import { CRYPTO_PROVIDERS, type ProviderName } from '../crypto-providers.ts';
import { Failure, UsageError } from '../failure.ts';
import { loadCertifiedKeys } from '../files/certificate-file.ts';
import { collect, defineCommand, parseFlags } from '../flags.ts';
import { log } from '../log.ts';
import { addOperationFlags, givenFlags, type OperationFlags } from '../netconf/flags.ts';
import { planJob, type Job } from '../netconf/operations.ts';
import { exitCodeOf, runJob } from '../netconf/run-job.ts';
import { print } from '../output.ts';
import { relay, throwUnlessReaderLeft } from '../relay.ts';
import { cryptoFlag, listenFlag } from '../shared-flags.ts';
import { aborted, stopSignal } from '../stop-signal.ts';
import { Reception } from './reception.ts';
import { reportPresence, runJobPrefixed, runPrefixed } from './visits.ts';

const DESCRIPTION =
  'Takes calls from devices, logs in to each, and runs the command or the NETCONF operation on it. ' +
  'Without either, reports devices as they come and go.';

interface Flags extends AlgorithmFlags, OperationFlags {
  readonly netconf?: string;
  readonly listen: string;
  readonly devices: string;
  readonly login: string;
  readonly identity: readonly string[];
  readonly once?: true;
  readonly crypto: ProviderName;
}

export async function run(args: readonly string[]): Promise<number> {
  const command = defineCommand('manage', DESCRIPTION)
    .usage('[options] [-- command... | --netconf OPERATION [FILE]]')
    .argument('[command...]')
    .addOption(listenFlag().makeOptionMandatory())
    .requiredOption('--devices <file>', 'who may call: known_hosts syntax, with device ids for host names')
    .requiredOption('-l, --login <user>', 'the name to log in under')
    .requiredOption('-i, --identity <file>', 'a private key to log in with; can be repeated', collect)
    .option('--once', 'serve the first known device, pass its output through, and exit with its status')
    .option('--netconf <operation>', 'run this in place of a command')
    .addOption(cryptoFlag());
  if (!parseFlags(addOperationFlags(addAlgorithmFlags(command)), args)) return 0;
  const flags = command.opts<Flags>();
  const task = await taskOf(flags, command.args);

  const address = parseListenAddress(flags.listen);
  const choice = await chooseByFlags(flags);
  const crypto = CRYPTO_PROVIDERS[flags.crypto];
  const privateKey = await loadCertifiedKeys(flags.identity, 'user', crypto);
  const reception = new Reception(flags.devices, { once: flags.once === true, choice });
  const stop = stopSignal();
  const manager = await listenForDevices({
    ...address,
    ...choice.options,
    ...reception.options,
    username: flags.login,
    privateKey,
    crypto,
  });
  log(`Listening on ${formatAddress(manager.host, manager.port)}`);
  void aborted(stop).then(() => manager.close());

  try {
    if (flags.once) return await serveFirst(await Promise.race([firstDevice(manager), reception.failure]), task, stop);
    await serveAll(manager, task);
    return 0;
  } finally {
    await manager.close();
  }
}

/** A command line, a NETCONF job, or nothing. */
type Task = string | Job | undefined;

async function taskOf(flags: Flags, words: readonly string[]): Promise<Task> {
  if (flags.netconf !== undefined) return planJob([flags.netconf, ...words], flags);
  const [idle] = givenFlags(flags);
  if (idle !== undefined) throw new UsageError(`${idle} needs --netconf OPERATION.`);
  return words.join(' ') || undefined;
}

function warnOfTerrapin({ id, client: { algorithms } }: Device): void {
  if (algorithms.terrapin) log(`${id}: ${terrapinWarning('device', algorithms)}`);
}

async function firstDevice(manager: Manager): Promise<Device> {
  for await (const device of manager) return device;
  throw new Failure('Stopped before any known device had called.');
}

async function serveFirst(device: Device, task: Task, stop: AbortSignal): Promise<number> {
  warnOfTerrapin(device);
  if (typeof task === 'string') return relay(await device.client.exec(task), undefined);
  if (task) return exitCodeOf(await runJob(device.client, task, { print, inform: log }, stop), 'manage');
  const writeError = await reportPresence(device);
  if (writeError) throwUnlessReaderLeft(writeError);
  return 0;
}

function visitWith(device: Device, task: Task): Promise<Error | undefined> {
  if (task === undefined) return reportPresence(device);
  return typeof task === 'string' ? runPrefixed(device, task) : runJobPrefixed(device, task);
}

/** Ends when the manager is closed, or when there is nowhere left to print. */
async function serveAll(manager: Manager, task: Task): Promise<void> {
  const visits = new Set<Promise<void>>();
  let writeError: Error | undefined;
  for await (const device of manager) {
    warnOfTerrapin(device);
    const visit = visitWith(device, task).then((error) => {
      visits.delete(visit);
      writeError ??= error;
      if (error) void manager.close();
    });
    visits.add(visit);
  }
  await Promise.all(visits);
  if (writeError) throwUnlessReaderLeft(writeError);
}
