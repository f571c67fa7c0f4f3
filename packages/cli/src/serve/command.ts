import { accept, listen } from '@hawser/ssh';
import { Option } from 'commander';
import { formatAddress, formatPeer, parseListenAddress } from '../address.ts';
import { UsageError } from '../failure.ts';
import { defineCommand, parseFlags } from '../flags.ts';
import { log } from '../log.ts';
import { listenFlag } from '../shared-flags.ts';
import { aborted, stopSignal } from '../stop-signal.ts';
import { faultOf, serveOne } from './outcome.ts';
import { addServiceFlags, withService, type ServiceFlags } from './service.ts';

const DESCRIPTION = 'An SSH server for the current user. It runs commands and shells, and serves SFTP or NETCONF.';

export async function run(args: readonly string[]): Promise<number> {
  const command = defineCommand('serve', DESCRIPTION)
    .addOption(listenFlag())
    .addOption(new Option('--stdio', 'serve one connection on standard input and output').conflicts('listen'))
    .requiredOption(
      '--host-key <file...>',
      "the server's private keys, at most one of each type; FILE-cert.pub is shown too",
    )
    .requiredOption('--authorized-keys <file>', 'the public keys that may log in');
  if (!parseFlags(addServiceFlags(command), args)) return 0;
  const flags = command.opts<ServiceFlags & { listen?: string }>();

  if (flags.stdio) await serveStdio(flags);
  else if (flags.listen !== undefined) await serveTcp(flags.listen, flags);
  else throw new UsageError('Say where to serve, with --listen ADDR:PORT or --stdio.');
  return 0;
}

function serveStdio(flags: ServiceFlags): Promise<void> {
  return withService(
    flags,
    async (service) => {
      const stop = stopSignal();
      const connection = await accept({ readable: process.stdin, writable: process.stdout }, service.options);
      await serveOne(connection, 'client', service, stop);
    },
    { single: true },
  );
}

function serveTcp(where: string, flags: ServiceFlags): Promise<void> {
  const address = parseListenAddress(where);
  return withService(flags, async (service) => {
    const stop = stopSignal();
    const server = await listen({
      ...service.options,
      ...address,
      async onConnection(connection) {
        const say = (text: string) => log(`Connection from ${formatPeer(connection.remote)}: ${text}`);
        const fault = await faultOf(connection, 'client', service, say);
        if (fault !== undefined && !stop.aborted) say(fault);
      },
    });
    log(`Listening on ${formatAddress(server.host, server.port)}`);
    await aborted(stop);
    await server.close();
  });
}
