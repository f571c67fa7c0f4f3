import { setFlagsFromString } from 'node:v8';
import type { Manager } from '@hawser/reverse';
import { SshError } from '@hawser/wire';
import { chooseByFlags } from '../algorithms/flags.ts';
import { Failure, UsageError } from '../failure.ts';
import { defineCommand, parseFlags } from '../flags.ts';
import { log } from '../log.ts';
import { givenFlags } from '../netconf/flags.ts';
import { planJob } from '../netconf/operations.ts';
import { exitCodeOf, unlessStopped } from '../netconf/run-job.ts';
import { print } from '../output.ts';
import { relay, throwUnlessReaderLeft } from '../relay.ts';
import { aborted, stopSignal } from '../stop-signal.ts';
import { addManageFlags, checkFlags, type ManageFlags } from './flags.ts';
import { listenForSsh, listenForTls } from './listeners.ts';
import { Reception, turnedAway } from './reception.ts';
import { Reporter } from './reporter.ts';
import { connectionOf, runOn, visit, type AnyDevice, type Task } from './visits.ts';

const DESCRIPTION =
  'Takes calls from devices, by default on loopback port 4334, or 4335 with --tls. It logs in to each, runs the ' +
  'command or the NETCONF operation once for each call, stays connected, and reports devices as they come and go.';

interface Shift {
  readonly manager: Manager<AnyDevice>;
  readonly reception: Reception;
  readonly reporter: Reporter;
  readonly task: Task | undefined;
  readonly stop: AbortSignal;
}

export async function run(args: readonly string[]): Promise<number> {
  const command = addManageFlags(defineCommand('manage', DESCRIPTION));
  if (!parseFlags(command, args)) return 0;
  const flags = command.opts<ManageFlags>();
  checkFlags(flags, command.args);
  const task = await taskOf(flags, command.args);
  const choice = await chooseByFlags(flags);

  // By default V8 lets garbage grow to several times what is live, and a fleet's handshakes leave plenty.
  setFlagsFromString('--heap-growing-percent=20');

  const [once, json] = [flags.once === true, flags.json === true];
  const reporter = new Reporter({ json, presence: task === undefined ? 'result' : once ? 'nowhere' : 'note' });
  const reception = new Reception(reporter, { once, choice });
  const listening = flags.tls ? listenForTls(flags, reception, task) : listenForSsh(flags, reception, choice);
  const manager = await listening.catch(blameFlag);
  const stop = stopSignal();
  void reporter.tell({ event: 'listening', address: manager.host, port: manager.port });
  void Promise.race([aborted(stop), aborted(reporter.broken)]).then(() => manager.close());

  const shift = { manager, reception, reporter, task, stop };
  const status = await (once ? serveFirst(shift, json) : serveAll(shift)).finally(() => manager.close());
  if (reporter.writeError) throwUnlessReaderLeft(reporter.writeError);
  return status;
}

/** The library checks these addresses, and names its own option. */
function blameFlag(error: unknown): never {
  const option = 'The option proxyProtocol.from';
  if (!(error instanceof SshError && error.message.startsWith(option))) throw error;
  throw new UsageError(`${error.message.replace(option, '--proxy-from')} Repeat the flag for each.`);
}

async function taskOf(flags: ManageFlags, words: readonly string[]): Promise<Task | undefined> {
  if (flags.netconf !== undefined) return planJob([flags.netconf, ...words], flags);
  const [idle] = givenFlags(flags);
  if (idle !== undefined) throw new UsageError(`${idle} needs --netconf OPERATION.`);
  return words.join(' ') || undefined;
}

/** Ends when the manager is closed. */
async function serveAll({ manager, reception, reporter, task, stop }: Shift): Promise<number> {
  const visits = new Set<Promise<unknown>>();
  for await (const device of manager) {
    reception.arrived(device);
    if (task === undefined) continue;
    const under: Promise<unknown> = visit(device, task, reporter, stop).then(() => visits.delete(under));
    visits.add(under);
  }
  await Promise.all(visits);
  return 0;
}

async function serveFirst(shift: Shift, json: boolean): Promise<number> {
  const { manager, reception, reporter, task, stop } = shift;
  const device = await Promise.race([firstDevice(manager), reception.failure]);
  reception.arrived(device);
  void turnAwayOthers(shift);
  if (task === undefined) return connectionOf(device).closed.then(() => 0);
  if (!json && typeof task !== 'string')
    return exitCodeOf(await unlessStopped(task, stop, () => runOn(device, task, { print, inform: log })), 'manage');
  if (!json && typeof task === 'string' && 'client' in device) return relay(await device.client.exec(task), undefined);
  return visit(device, task, reporter, stop);
}

async function firstDevice(manager: Manager<AnyDevice>): Promise<AnyDevice> {
  for await (const device of manager) return device;
  throw new Failure('Stopped before any known device had called.');
}

/** Over TLS there is no login to withhold. */
async function turnAwayOthers({ manager, reception }: Shift): Promise<void> {
  for await (const device of manager) {
    void connectionOf(device).close();
    await reception.onError(turnedAway(device.id), device.remote);
  }
}
