import { seededRandom } from './seeded-random.ts';

const NOTHING = new Uint8Array(0);

/** Runs the two sides of a method against each other, with no transport around them. */
export function runMethod(method, crypto, seed) {
  const toServer = [];
  const toClient = [];
  const start = (role, outbox) =>
    method[role]({ crypto, random: seededRandom(`${role} ${seed}`), send: (payload) => outbox.push(payload) });
  const [client, server] = [start('client', toServer), start('server', toClient)];
  client.next();
  server.next();
  for (;;) {
    const { done, value } = server.next(toServer.shift());
    if (done) return { server: value, client: client.next(value.reply(NOTHING, NOTHING)).value };
    client.next(toClient.shift());
  }
}
