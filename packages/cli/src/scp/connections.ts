/** One login for each server, however many of the names are on it. */
import { openSftp, type Sftp } from '@hawser/sftp';
import type { Client, WatchOptions } from '@hawser/ssh';
import { SshError } from '@hawser/wire';
import { currentAccount } from '../account.ts';
import { Failure } from '../failure.ts';
import { openClient } from '../ssh/open-client.ts';
import { resolveSettings } from '../ssh/settings.ts';
import { openHooks } from '../watch/hooks.ts';
import { invocationFor, type Request } from './arguments.ts';
import type { Server } from './places.ts';

/** How a server shows that it has no SFTP: it refuses, runs a program that is not there, or answers with something else. */
const NO_SFTP = ['REQUEST_REFUSED', 'CHANNEL_CLOSED', 'TIMEOUT'];

export class Connections {
  readonly #request: Request;
  readonly #signal: AbortSignal;
  readonly #clients = new Map<string, Promise<Client>>();
  readonly #sessions = new Map<string, Promise<Sftp>>();
  readonly #open: Client[] = [];
  #hooks: WatchOptions | undefined;

  constructor(request: Request, signal: AbortSignal) {
    this.#request = request;
    this.#signal = signal;
  }

  client(server: Server): Promise<Client> {
    return once(this.#clients, server, async () => {
      const { sources, target, watch } = this.#request;
      const settings = await resolveSettings(invocationFor(this.#request, server), currentAccount());
      const servers = new Set([...sources, target].flatMap((place) => place.server?.destination ?? []));
      const several = servers.size > 1 || (settings.proxy !== undefined && 'jump' in settings.proxy);
      // Opening a capture again would empty it.
      this.#hooks ??= await openHooks(watch, { several });
      const client = await openClient(settings, {}, this.#hooks);
      this.#open.push(client);
      return client;
    });
  }

  sftp(server: Server): Promise<Sftp> {
    return once(this.#sessions, server, async () =>
      openSftp(await this.client(server), { signal: this.#signal }).catch((error: unknown) => {
        if (!(error instanceof SshError) || !NO_SFTP.includes(error.code)) throw error;
        throw new Failure(`${error.message} If it has no SFTP, add -O for the old SCP protocol.`);
      }),
    );
  }

  async close(): Promise<void> {
    await Promise.all(this.#open.map((client) => client.close()));
  }
}

function once<T>(made: Map<string, T>, { destination }: Server, make: () => T): T {
  const value = made.get(destination) ?? make();
  made.set(destination, value);
  return value;
}
