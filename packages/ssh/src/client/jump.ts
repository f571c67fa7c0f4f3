/** Reaching a server through others, as ProxyJump does. Each hop only carries the next connection, and cannot read it. */
import { hasMethod, ignore, printable, SshError, throwIfAborted } from '@hawser/wire';
import type { Link } from '../driver/link.ts';
import { TunnelLink } from '../driver/tunnel-link.ts';
import type { Client } from './client.ts';
import type { ConnectOptions } from './connect.ts';

/** A client is left open. Connections made from options, the nearest first, are closed with the last. */
export type Via = Client | ConnectOptions | readonly ConnectOptions[];

export async function jump(
  via: Via,
  target: { host: string; port: number },
  signal: AbortSignal | undefined,
  connect: (options: ConnectOptions) => Promise<Client>,
): Promise<Link> {
  const linkThrough = (client: Client, onDestroy?: () => void) => new TunnelLink(client.openTunnel(target), onDestroy);
  if (hasMethod(via, 'openTunnel')) return linkThrough(via as Client);

  const hops = [via as ConnectOptions | ConnectOptions[]].flat();
  const last = hops.pop();
  if (!last || ![last, ...hops].every(isOptions)) {
    throw new SshError('INVALID_ARGUMENT', 'The option via must be a client, options for connect, or a list of those.');
  }
  if (hops.length > 0 && last.via) {
    throw new SshError('INVALID_ARGUMENT', 'In a list of jump hosts, only the first can have a via of its own.');
  }
  throwIfAborted(last.signal);
  const signals = [signal, last.signal].filter((each) => each !== undefined);
  const options = { ...last, signal: AbortSignal.any(signals), ...(hops.length > 0 && { via: hops }) };
  const client = await connect(options).catch((error: unknown) => {
    if (!(error instanceof SshError) || error.message.startsWith('Jump host')) throw error;
    const message = `Jump host ${printable(last.host ?? '')}: ${error.message}`;
    throw new SshError(error.code, message, { cause: error, reason: error.reason });
  });
  return linkThrough(client, () => void client.close().catch(ignore));
}

function isOptions(hop: unknown): boolean {
  return Object(hop) === hop && !hasMethod(hop, 'then') && !hasMethod(hop, 'openTunnel');
}
