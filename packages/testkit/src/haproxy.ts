import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { LOOPBACK } from './loopback.ts';
import { Output } from './output.ts';
import { peerFile } from './peers/locate.ts';
import { spawnGroup } from './process-group.ts';
import { tempFile } from './temp-folder.ts';

/**
 * A real HAProxy on loopback, until cleanup. It hands TCP connections in turn to the servers, whose `options` are words
 * of its `server` line, such as 'send-proxy check'. The log has a line for each health check that changes something.
 */
export async function startHaproxy(
  servers: readonly { port: number; options: string }[],
): Promise<{ port: number; log: Output }> {
  const config = [
    'global\n maxconn 200\n nbthread 1',
    'listen balancer\n mode tcp\n bind fd@3\n balance roundrobin\n retries 3\n option redispatch 1',
    ' option log-health-checks\n timeout connect 5s\n timeout client 5m\n timeout server 5m',
    ...servers.map(({ port, options }, index) => ` server s${index} ${LOOPBACK}:${port} ${options}`),
  ];
  const args = ['-db', '-f', tempFile('haproxy.cfg', `${config.join('\n')}\n`)];
  // HAProxy cannot have the system choose its port, so it inherits a socket that is listening already.
  const listener = createServer();
  await once(listener.listen(0, LOOPBACK), 'listening');
  const { port } = listener.address() as AddressInfo;
  const { fd } = (listener as unknown as { _handle: { fd: number } })._handle;
  const { child } = spawnGroup(peerFile('haproxy', 'haproxy'), args, ['ignore', 'ignore', 'pipe', fd], {});
  listener.close();
  const log = new Output();
  child.stderr?.on('data', (chunk: Buffer) => log.append(chunk)).on('close', () => log.end());
  return { port, log };
}
