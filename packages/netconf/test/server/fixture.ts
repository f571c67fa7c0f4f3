import { netconfServer, openNetconf, parseXml } from '@hawser/netconf';
import { connect, generateKey, listen } from '@hawser/ssh';
import { LOOPBACK, onCleanup } from '@hawser/testkit';
import { expect } from 'chai';

export const BASE = 'urn:ietf:params:xml:ns:netconf:base:1.0';
export const NS = 'urn:example:test';
export const HELLO = `<hello xmlns="${BASE}"><capabilities><capability>urn:ietf:params:netconf:base:1.0</capability></capabilities></hello>]]>]]>`;
export const hostKey = await generateKey('ed25519');

export const op = (name, content = '') => `<${name} xmlns="${NS}">${content}</${name}>`;
export const rpc = (id, operation) => `<rpc message-id="${id}" xmlns="${BASE}">${operation}</rpc>]]>]]>`;
export const turn = () => new Promise((resolve) => setImmediate(resolve));
export const timers = () => process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length;

/** The messages after the hello, in the framing of base 1.0. */
export const repliesIn = (text) => text.split(']]>]]>').slice(1, -1).map(parseXml);

export function latch() {
  let open;
  return Object.assign(new Promise((resolve) => (open = resolve)), { open });
}

/** What a promise rejects with, which must have this rpc-error tag or this code. */
export async function failure(promise, tagOrCode) {
  const error = await promise.then(
    () => expect.fail(`Expected ${tagOrCode}, but it succeeded.`),
    (thrown) => thrown,
  );
  expect(error.tag ?? error.code, error.message).to.equal(tagOrCode);
  return error;
}

/** A server with the rpcs `ping`, and `wait`, which runs until its signal aborts. `waiting()` gives the next of those. */
export function agentWith({ handlers, ...options } = {}) {
  const [errors, sessions] = [[], []];
  let next = latch();
  const wait = (request) => {
    next.open(request);
    next = latch();
    return new Promise((_, reject) => request.signal.addEventListener('abort', () => reject(request.signal.reason)));
  };
  const agent = netconfServer({
    rpcs: { [NS]: { ping: () => undefined, wait, ...handlers } },
    onError: (error) => errors.push(error),
    onSession: (session) => sessions.push(session),
    ...options,
  });
  onCleanup(() => agent.close());
  return { agent, errors, sessions, waiting: () => next };
}

/** A session on Web Streams that have no buffer. */
export function link(agent, username = 'ada') {
  const [up, down] = [new TransformStream(), new TransformStream()];
  const ended = agent.serve({ readable: up.readable, writable: down.writable }, { username });
  return { ended, stream: { readable: down.readable, writable: up.writable } };
}

export const open = (agent, username) => openNetconf(link(agent, username).stream);

/** An SSH server that admits anybody. */
export async function sshServer(subsystems, options = {}) {
  const server = await listen({ port: 0, hostKeys: [hostKey], auth: { none: () => true }, subsystems, ...options });
  onCleanup(() => server.close());
  async function dial(username = 'ada', more = {}) {
    const client = await connect({
      host: LOOPBACK,
      port: server.port,
      username,
      trustHost: hostKey.publicKey,
      ...more,
    });
    onCleanup(() => client.close());
    return client;
  }
  return { port: server.port, dial };
}

/** Feeds a subsystem, sends EOF, and gives all that came back. */
export async function feed(client, input, name = 'netconf') {
  const command = await client.subsystem(name);
  if (input !== undefined) void command.stdin.end(input);
  const [stdout, stderr, { exitCode }] = await Promise.all([
    command.stdout.text(),
    command.stderr.text(),
    command.exit,
  ]);
  return { stdout, stderr, exitCode };
}
