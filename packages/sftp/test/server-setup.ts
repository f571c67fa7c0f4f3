/** What the tests of the server share. */
import { sftpServer, SftpClientMachine } from '@hawser/sftp';
import { connect, generateKey, listen } from '@hawser/ssh';
import { onCleanup } from '@hawser/testkit';
import { expect } from 'chai';
import { failureOf } from './setup.ts';

const hostKey = await generateKey('ed25519');

/** Anybody may log in, with any key. */
export async function startServer(fileSystem, options = {}, serverOptions = {}) {
  const [errors, endings] = [[], []];
  const onError = (error) => errors.push(error);
  const handler = sftpServer(fileSystem, { onError, ...options });
  const sftp = (session) => {
    const ending = handler(session);
    endings.push(ending.catch((error) => error));
    return ending;
  };
  const auth = { publicKey: () => true };
  const server = await listen({ port: 0, hostKeys: [hostKey], auth, subsystems: { sftp }, onError, ...serverOptions });
  onCleanup(() => server.close());
  async function dial(more = {}) {
    const place = 'stream' in more ? {} : { host: server.host, port: server.port };
    const client = await connect({
      ...place,
      username: 'ada',
      privateKey: hostKey,
      trustHost: hostKey.publicKey,
      ...more,
    });
    onCleanup(() => client.close());
    return client;
  }
  return { port: server.port, hostKey: hostKey.publicKey, errors, endings, dial };
}

/** Sends requests as they are given, without waiting. Each resolves with its reply, or with `{ status, message }`. */
export async function rawSession(client) {
  const command = await client.subsystem('sftp');
  const machine = new SftpClientMachine();
  const waiting = new Map();
  const order = [];
  const flush = () => machine.takeOutput().forEach((piece) => command.stdin.write(piece));
  const ready = new Promise((resolve) => waiting.set(undefined, resolve));
  flush();
  (async () => {
    for await (const chunk of command.stdout) {
      machine.receive(chunk);
      for (let event = machine.nextEvent(); event; event = machine.nextEvent()) {
        if (event.id) order.push(event.id);
        waiting.get(event.id)(
          event.type === 'failure' ? { status: event.status, message: event.message } : event.reply,
        );
      }
    }
  })().catch(() => {});
  await ready;
  function call(operation, fields) {
    const id = machine.request(operation, fields);
    flush();
    return new Promise((resolve) => waiting.set(id, resolve));
  }
  const open = async (path, flags) => (await call('open', { path, flags, attributes: {} })).handle;
  return { command, call, open, order };
}

export async function namesIn(sftp, path) {
  const names = [];
  for await (const { name } of sftp.readdir(path)) names.push(name);
  return names.sort();
}

export async function refused(promise, status, words = '') {
  const error = await failureOf(promise);
  expect(error).to.include({ code: 'SFTP_ERROR', status });
  expect(error.message).to.include(words);
  return error;
}
