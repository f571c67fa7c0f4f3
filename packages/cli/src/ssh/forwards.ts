/** -L, -D, -R and -W. */
import { lstatSync, unlinkSync } from 'node:fs';
import { SshError, type Client } from '@hawser/ssh';
import { formatAddress } from '../address.ts';
import { Failure, systemReason } from '../failure.ts';
import { closeOutput } from '../output.ts';
import { copy, throwUnlessReaderLeft } from '../relay.ts';
import type { Diagnostics } from './diagnostics.ts';
import type { Endpoint, Forward, Settings } from './settings.ts';

/** Resolves when each listener is there or has failed. */
export async function startForwards(client: Client, settings: Settings, diagnostics: Diagnostics): Promise<void> {
  const { warn, inform, announce } = diagnostics;
  const onError = ({ message }: SshError) => inform(message);
  function failed(error: unknown, summary: string): void {
    if (!(error instanceof SshError) || !['LISTEN_FAILED', 'REQUEST_REFUSED', 'INVALID_ARGUMENT'].includes(error.code))
      throw error;
    if (settings.exitOnForwardFailure) throw new Failure(`Error: ${summary}. ${error.message}`);
    warn(`Warning: ${summary}. ${error.message}`);
  }

  for (const { at, to } of settings.localForwards) {
    if ('path' in at && settings.streamLocalBindUnlink) removeSocket(at.path);
    await client
      .forwardLocal(inFamily(at, settings.family), to, { onError })
      .catch((error: unknown) => failed(error, `local port forwarding failed for ${listenerName(at)}`));
  }

  const permit = (target: { host: string; port: number }) => permits(settings.permitRemoteOpen, target);
  const remote = settings.remoteForwards.map(async ({ at, to }) => {
    try {
      const { port } = await client.forwardRemote(at, to, { onError, ...(to === 'socks' && { permit }) });
      if ('port' in at && at.port === 0) announce(`Allocated port ${port} for remote forward to ${targetName(to)}`);
    } catch (error) {
      failed(error, `remote port forwarding failed for ${listenerName(at)}`);
    }
  });
  await Promise.all(remote);
}

/** Resolves when both directions have ended. `onOpen` is called once the server has reached the target. */
export async function forwardStdio(client: Client, target: Endpoint, settings: Settings, onOpen: () => void) {
  const tunnel = await client.openTunnel(target);
  onOpen();
  let failure: Failure | undefined;
  tunnel.writer.pipeFrom(settings.stdinNull ? [] : process.stdin).catch((error: unknown) => {
    if (error instanceof SshError) return;
    failure = new Failure(`Could not read standard input: ${systemReason(error)}.`);
    tunnel.close();
  });
  const writeError = await copy(tunnel.reader, process.stdout);
  if (writeError) {
    throwUnlessReaderLeft(writeError);
    return;
  }
  // An ssh that uses us as its ProxyCommand waits for this before it closes our input.
  closeOutput(process.stdout);
  const error = await tunnel.closed;
  if (failure) throw failure;
  if (error) throw error;
}

/** As in OpenSSH, names are compared as they are, and not looked up. */
function permits(allowed: Settings['permitRemoteOpen'], target: { host: string; port: number }): boolean {
  if (allowed === 'any') return true;
  return allowed.some(({ host, port }) => [target.host, '*'].includes(host) && [target.port, '*'].includes(port));
}

/** Any other kind of file is left, and named when listening fails. */
function removeSocket(path: string): void {
  try {
    if (lstatSync(path).isSocket()) unlinkSync(path);
  } catch {
    // Either there is none, or listening will say what is wrong.
  }
}

function inFamily(at: Endpoint, family: Settings['family']): Endpoint {
  if ('path' in at || family === undefined) return at;
  if (at.host === '*') return { ...at, host: family === 4 ? '0.0.0.0' : '::' };
  return (at.host ?? 'localhost') === 'localhost' ? { ...at, host: family === 4 ? '127.0.0.1' : '::1' } : at;
}

function listenerName(at: Endpoint): string {
  return 'path' in at ? `listen path ${at.path}` : `listen port ${at.port}`;
}

function targetName(to: Forward['to']): string {
  if (to === 'socks') return 'socks:0';
  return 'path' in to ? to.path : formatAddress(to.host ?? 'localhost', to.port);
}
