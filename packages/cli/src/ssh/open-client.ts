/** From settings to a connection that has logged in: directly, through a ProxyCommand, or through jump hosts. */
import { isIP } from 'node:net';
import { setTimeout as pause } from 'node:timers/promises';
import type { Client, WatchOptions } from '@hawser/ssh';
import { Failure } from '../failure.ts';
import type { prompt } from '../prompt.ts';
import { openHooks } from '../watch/hooks.ts';
import { diagnosticsAt } from './diagnostics.ts';
import { logIn, Unreachable, type Route } from './log-in.ts';
import { proxyLink, spawnProxy, type ProxyProcess } from './proxy-command.ts';
import { jumpSettings, type Settings } from './settings.ts';

/** What a process that has no terminal leaves to one that has. */
export interface Foreground {
  readonly prompt?: typeof prompt;
  /** The ProxyCommand of the first hop, already running. */
  readonly proxy?: ProxyProcess | undefined;
}

/** What all the hops share. */
interface Surroundings extends Foreground {
  readonly hooks: WatchOptions;
}

class JumpFailure extends Failure {}

/** The proxy and the jump hosts end with the client that is returned. Several clients must share their `hooks`. */
export async function openClient(
  settings: Settings,
  foreground: Foreground = {},
  hooks?: WatchOptions,
): Promise<Client> {
  return reach(settings, { ...foreground, hooks: hooks ?? (await hooksFor(settings)) });
}

export function hooksFor({ origin, proxy }: Settings): Promise<WatchOptions> {
  return openHooks(origin.invocation.watch, { several: proxy !== undefined && 'jump' in proxy });
}

async function reach(settings: Settings, surroundings: Surroundings): Promise<Client> {
  const { proxy } = settings;
  if (proxy && 'command' in proxy) {
    const { stream, close } = proxyLink(surroundings.proxy ?? spawnProxy(proxy.command));
    return carried(settings, surroundings, { stream }, close);
  }
  const hop = await jumpSettings(settings);
  if (!hop) return dial(settings, surroundings);
  const via = await reach(hop, surroundings).catch((error: unknown) => {
    if (!(error instanceof Failure) || error instanceof JumpFailure) throw error;
    throw new JumpFailure(`Jump host ${hop.host}: ${error.message}`);
  });
  return carried(settings, surroundings, { via }, () => via.close());
}

async function dial(settings: Settings, { hooks, prompt: askUser }: Surroundings): Promise<Client> {
  const { host, family } = settings;
  // Node heeds the family only when it looks a name up.
  if (family !== undefined && ![0, family].includes(isIP(host))) {
    throw new Failure(`${host} is not an IPv${family} address. Leave out -${family}, or change AddressFamily.`);
  }
  for (let attempt = 1; ; attempt++) {
    try {
      return await logIn(settings, {}, hooks, askUser);
    } catch (error) {
      if (!(error instanceof Unreachable) || attempt >= settings.connectionAttempts) throw error;
      diagnosticsAt(settings.options.LogLevel).debug(`${error.message} Trying again.`);
      await pause(1000);
    }
  }
}

async function carried(
  settings: Settings,
  { hooks, prompt: askUser }: Surroundings,
  route: Route,
  closeCarrier: () => unknown,
): Promise<Client> {
  let client: Client;
  try {
    client = await logIn(settings, route, hooks, askUser);
  } catch (error) {
    await closeCarrier();
    throw error;
  }
  // Our DISCONNECT has to get through first.
  const allClosed = client.closed.then(() => client.close()).then(closeCarrier);
  async function close(): Promise<void> {
    await Promise.all([client.close(), allClosed]);
  }
  return { ...client, close, [Symbol.asyncDispose]: close };
}
