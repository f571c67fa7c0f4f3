import { createHash } from 'node:crypto';
import { connect, generateKey, listen, ServerMachine, SshError } from '@hawser/ssh';
import { listenOnLoopback, LOOPBACK, onCleanup, seededRandom } from '@hawser/testkit';
import { expect } from 'chai';
import { Driver, now } from '../src/driver/driver.ts';
import { NodeStreamLink } from '../src/node/node-stream-link.ts';

export const hostKey = await generateKey('ed25519');
export const userKey = await generateKey('ed25519');
export const MiB = 1024 * 1024;

export const serverOptions = { hostKeys: [hostKey], auth: { publicKey: ({ key }) => key.equals(userKey.publicKey) } };
export const clientOptions = { username: 'ada', privateKey: userKey, trustHost: hostKey.publicKey };

/** A server that admits `userKey`. `errors` collects what its handlers threw, and `connections` who came. */
export async function serve(options = {}) {
  const errors = [];
  const connections = [];
  const server = await listen({
    ...serverOptions,
    port: 0,
    onError: (error) => errors.push(error),
    onConnection: (connection) => connections.push(connection),
    ...options,
  });
  onCleanup(() => server.close());
  return { ...server, errors, connections };
}

export async function dial({ port }, options = {}) {
  const client = await connect({ ...clientOptions, host: LOOPBACK, port, ...options });
  onCleanup(() => client.close());
  return client;
}

/** A client of a server that has this exec handler. */
export async function clientOf(exec, options = {}) {
  return dial(await serve({ exec }), options);
}

export const echo = ({ stdin, stdout }) => stdout.pipeFrom(stdin);

/** The SshError that a promise rejects with. */
export async function failure(promise, code, pattern = /./) {
  const error = await promise.then(
    () => expect.fail(`Expected ${code}, but it succeeded.`),
    (thrown) => thrown,
  );
  expect(error).to.be.instanceOf(SshError);
  expect(error.code, error.message).to.equal(code);
  expect(error.message).to.match(pattern);
  return error;
}

/** A server that admits anybody, and leaves the connection protocol to `onEvent(event, machine)`. */
export async function scriptedServer(onEvent) {
  const port = await listenOnLoopback((socket) => {
    const machine = new ServerMachine({ hostKeys: [hostKey.publicKey], methods: ['publickey'] }, now());
    new Driver(machine, new NodeStreamLink(socket, socket), (event) => {
      if (onEvent(event, machine) === true) return;
      if (event.type === 'sign') event.answer(hostKey.sign(event.data, event.algorithm));
      else event.accept?.();
    });
  });
  return { port };
}

/** The same bytes each time, in chunks of uneven size. */
export function* noise(length) {
  const random = seededRandom('noise');
  for (let left = length; left > 0; left -= 100_003) yield random(Math.min(left, 100_003));
}

export async function sha256(chunks) {
  const hash = createHash('sha256');
  for await (const chunk of chunks) hash.update(chunk);
  return hash.digest('hex');
}

/** A promise with its `resolve`. */
export function latch() {
  let open;
  return Object.assign(new Promise((resolve) => (open = resolve)), { open });
}
