import { sessionRequests } from '@hawser/connection';
import { ClientMachine } from '@hawser/ssh';
import { dialLoopback, onCleanup, Output, startSshd } from '@hawser/testkit';
import { ChannelTable } from '../../src/channels/channel-table.ts';
import { Driver, now } from '../../src/driver/driver.ts';
import { NodeStreamLink } from '../../src/node/node-stream-link.ts';
import { dial, latch, serve, userKey } from '../setup.ts';

export const userLine = userKey.publicKey.toString();
export const sshdWith = (config = [], authorizedKeys = [userLine]) => startSshd({ authorizedKeys, config });
export const loginTo = (sshd, options = {}) =>
  dial(sshd, { username: sshd.username, trustHost: sshd.hostKey.publicLine, ...options });

/** A server that admits anybody, under these restrictions. */
export const serveAll = (options, restrictions = {}) => serve({ auth: { none: () => ({ restrictions }) }, ...options });

/** What a reader gives, to wait on. */
export function watch(reader) {
  const output = new Output();
  void (async () => {
    for await (const chunk of reader) output.append(chunk);
  })()
    .catch(() => undefined)
    .finally(() => output.end());
  return output;
}

/** A client that sends whatever it is told to. `ask` takes a request's fields, or its raw bytes. */
export async function scriptedClient({ port }) {
  const socket = await dialLoopback(port);
  const machine = new ClientMachine({}, now());
  const loggedIn = latch();
  const driver = new Driver(machine, new NodeStreamLink(socket, socket), (event) => {
    if (event.type === 'host-key') event.accept();
    else if (event.type === 'credentials') event.answer({ username: 'ada' });
    else if (event.type === 'logged-in') loggedIn.open();
    else channels.handle(event);
  });
  const channels = new ChannelTable(machine, driver);
  onCleanup(() => driver.close());
  await loggedIn;

  async function session() {
    const channel = channels.open('session', { onRequest: ({ refuse }) => refuse(), onClosed: () => undefined });
    await channel.opened;
    const ask = (name, fields = {}) =>
      channel.request(name, fields instanceof Uint8Array ? fields : sessionRequests[name].encode(fields));
    return { channel, ask };
  }
  return { session, channels, closed: driver.closed };
}
