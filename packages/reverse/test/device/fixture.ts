import { EventEmitter, on } from 'node:events';
import { openNetconf } from '@hawser/netconf';
import { keepCallingHome } from '@hawser/reverse';
import { connect, generateKey } from '@hawser/ssh';
import { dialLoopback, listenOnLoopback, LOOPBACK, onCleanup } from '@hawser/testkit';

export const hostKey = await generateKey('ed25519');
export const RSSH = 'urn:ietf:params:xml:ns:yang:ietf-reverse-ssh';
export const failureOf = (promise) =>
  promise.then(
    () => new Error('no error'),
    (error) => error,
  );

/** A port that takes calls, and leaves each to the test. */
export async function switchboard() {
  const calls = new EventEmitter();
  const sockets = on(calls, 'call');
  const port = await listenOnLoopback((socket) =>
    calls.emit(
      'call',
      socket.on('error', () => socket.destroy()),
    ),
  );
  const socket = async () => (await sockets.next()).value[0];
  const client = async (options = {}) => logIn(await socket(), options);
  return { port, socket, client, session: async () => openNetconf(await client()) };
}

/** A port that refuses calls, and that nobody else can listen on: the near end of a connection of ours. */
export async function deadEnd() {
  return { port: (await dialLoopback((await switchboard()).port)).localPort };
}

export function logIn(stream, options = {}) {
  return connect({ stream, username: 'admin', trustHost: () => true, keepalive: { interval: 0 }, ...options });
}

export function application(name, { port }, rest = {}) {
  return { name, servers: [{ host: LOOPBACK, port }], hostKeys: ['main'], ...rest };
}

export async function startDevice(applications, options = {}) {
  const events = [];
  const emitter = new EventEmitter();
  const device = await keepCallingHome({
    config: applications && { applications },
    hostKeys: { main: hostKey },
    auth: { none: () => true },
    exec: ({ command, stdout }) => stdout.write(command),
    onEvent: (event) => emitter.emit('event', events.push(event)),
    ...options,
  });
  onCleanup(() => device.close());

  /** The `count`th event of a type, past or to come. */
  async function event(type, count = 1) {
    for (;;) {
      const found = events.filter((each) => each.type === type)[count - 1];
      if (found) return found;
      await new Promise((resolve) => emitter.once('event', resolve));
    }
  }
  const story = (name) => events.filter((each) => each.application === name).map(({ type }) => type);
  return { ...device, events, event, story };
}

/** An edit of one application. */
export function editOf(name, content, operation = 'merge') {
  const entry = `<application nc:operation="${operation}"><name>${name}</name>${content}</application>`;
  return `<reverse-ssh xmlns="${RSSH}"><applications>${entry}</applications></reverse-ssh>`;
}

export const portEdit = (name, { port }) =>
  editOf(name, `<servers><server><host>${LOOPBACK}</host><port>${port}</port></server></servers>`);
