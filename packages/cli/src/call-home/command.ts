import { callHome } from '@hawser/reverse';
import { formatAddress, parseDialAddress } from '../address.ts';
import { defineCommand, parseFlags } from '../flags.ts';
import { log } from '../log.ts';
import { serveOne } from '../serve/outcome.ts';
import { addServiceFlags, withService, type ServiceFlags } from '../serve/service.ts';
import { stopSignal } from '../stop-signal.ts';

const DESCRIPTION =
  'Dials a manager once, and is the SSH server on that connection. ' +
  'Exits with 0 if the manager logged in and the connection ended in order.';

export async function run(args: readonly string[]): Promise<number> {
  const command = defineCommand('call-home', DESCRIPTION).requiredOption('--to <host:port>', 'the manager');
  if (!parseFlags(addServiceFlags(command), args)) return 0;
  const flags = command.opts<ServiceFlags & { to: string }>();
  const { host, port } = parseDialAddress(flags.to);

  await withService(flags, async (service) => {
    const signal = stopSignal();
    const connection = await callHome({ ...service.options, host, port, signal });
    log(`Connected to ${formatAddress(host, port)}`);
    await serveOne(connection, 'manager', service, signal);
  });
  return 0;
}
