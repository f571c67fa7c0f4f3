import { keepCallingHome, type CallHomeEvent } from '@hawser/reverse';
import { SshError } from '@hawser/wire';
import { formatAddress } from '../address.ts';
import { terrapinWarning } from '../algorithms/report.ts';
import { Failure } from '../failure.ts';
import { defineCommand, parseFlags } from '../flags.ts';
import { log } from '../log.ts';
import { withService, type Service } from '../serve/service.ts';
import { aborted, stopSignal } from '../stop-signal.ts';
import { givenWatchFlag } from '../watch/flags.ts';
import { firstApplication, serversOf, lastingConfig } from './configuration.ts';
import { addCallHomeFlags, checkFlags, type CallHomeFlags } from './flags.ts';
import { Identities } from './identities.ts';
import { callOnce } from './one-call.ts';
import { QuietLog } from './quiet-log.ts';

const DESCRIPTION =
  'Dials a manager, and is the SSH or TLS server on that connection. It calls again until it is stopped.';

export async function run(args: readonly string[]): Promise<number> {
  const command = addCallHomeFlags(defineCommand('call-home', DESCRIPTION));
  if (!parseFlags(command, args)) return 0;
  const flags = command.opts<CallHomeFlags>();
  checkFlags(flags);
  // A mistyped address shows before any passphrase is asked for.
  serversOf(flags);
  const [identities, failures] = [new Identities(flags), new QuietLog()];

  async function call(service: Service): Promise<void> {
    const names = [...identities[flags.tls ? 'tls' : 'ssh'].keys()];
    const datastore = service.netconf?.datastore;
    const stop = stopSignal();
    const watchFlag = givenWatchFlag(flags);
    if (watchFlag !== undefined && flags.clientAnchors !== undefined)
      log(`${watchFlag} covers only the calls over SSH, and none over TLS.`);
    if (flags.once) return callOnce(firstApplication(flags, names, datastore), identities, service, stop);
    const device = await keepCallingHome({
      ...service.options,
      algorithms: identities.algorithms,
      config: lastingConfig(flags, names, datastore),
      datastore,
      netconf: service.netconf?.server,
      hostKeys: Object.fromEntries(identities.ssh),
      tls: Object.fromEntries(identities.tls),
      onEvent: (event) => logEvent(event, service, failures),
    });
    await aborted(stop);
    await device.close();
  }

  await withService(flags, (service) => call(service).catch(suggestOldName), {
    loadHostKeys: (crypto, choice) => identities.load(crypto, choice),
    logRefusal: (text) => failures.say(text),
    single: flags.once,
  });
  return 0;
}

/** A key's default name is its file's, so renaming the file leaves a configuration with a name that no key has. */
function suggestOldName(error: unknown): never {
  if (!(error instanceof SshError)) throw error;
  const [, name] = /has no (?:SSH host key|TLS certificate) named "(.*)"\. Use one of/.exec(error.message) ?? [];
  if (name === undefined) throw error;
  throw new Failure(`${error.message} If the key's file was renamed, keep its name with --host-key ${name}=FILE.`);
}

async function logEvent(event: CallHomeEvent, { explain }: Service, failures: QuietLog): Promise<void> {
  const where = `${event.application} at ${formatAddress(event.server.host, event.server.port)}`;
  if (event.type === 'connected') {
    failures.forget(`Call to ${where} `);
    log(`Connected to ${where}, which logged in as "${event.username}"`);
    if (event.algorithms?.terrapin) log(`Call to ${where}: ${terrapinWarning('manager', event.algorithms)}`);
  } else if (event.type === 'closed') {
    log(`Call to ${where} ended. ${event.error.message}`);
  } else if (event.type === 'failed') {
    failures.say(`Call to ${where} failed, and will be tried again. ${await explain(event.error)}`);
  }
}
