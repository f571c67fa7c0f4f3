import { listenAgent, MemoryAgent, socketAgent } from '@hawser/agent';
import { checkout, onCleanup, runOrThrow, tempFile, tempFolder } from '@hawser/testkit';
import { expect } from 'chai';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { connect } from 'node:net';
import { dirname, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { pathToFileURL } from 'node:url';
import { clientOf, deferred, failure, framed, listenerOf, readMessages, scripted } from './fixtures.ts';

const modeOf = (path) => statSync(path).mode & 0o777;

function withAuthSock(value) {
  const original = process.env;
  process.env = { ...original, SSH_AUTH_SOCK: value };
  onCleanup(() => (process.env = original));
}

describe('an agent on a socket', () => {
  it('is found through SSH_AUTH_SOCK', async () => {
    withAuthSock((await listenerOf(new MemoryAgent())).path);
    expect(await (await clientOf(socketAgent())).keys()).to.eql([]);
  });

  it('says so when SSH_AUTH_SOCK is unset or empty', async () => {
    withAuthSock(undefined);
    for (const agent of [socketAgent(), socketAgent('')]) await failure(agent.open(), 'AGENT_FAILED', /is not set/);
  });

  it('names a socket that is missing, dead or too long', async () => {
    await failure(socketAgent(join(tempFolder(), 'gone')).open(), 'AGENT_FAILED', /gone: there is no such file/);
    await failure(socketAgent(tempFile('dead', '')).open(), 'AGENT_FAILED', /Cannot reach the agent at .*dead: /);
    await failure(socketAgent(join(tempFolder(), 'x'.repeat(120))).open(), 'AGENT_FAILED', /too long/);
  });

  it('is private whatever the umask, and leaves nothing behind', async () => {
    const umask = process.umask(0);
    onCleanup(() => process.umask(umask));
    const folder = tempFolder();
    const [fresh, named] = [
      await listenerOf(new MemoryAgent()),
      await listenerOf(new MemoryAgent(), join(folder, 'a')),
    ];
    expect([dirname(fresh.path), fresh.path, named.path].map(modeOf)).to.eql([0o700, 0o600, 0o600]);
    expect(await (await clientOf(socketAgent(join(folder, 'a')))).keys()).to.eql([]);
    await Promise.all([fresh.close(), named.close()]);
    expect([existsSync(dirname(fresh.path)), readdirSync(folder)]).to.eql([false, []]);
  });

  it('replaces nothing, and does not shorten a path', async () => {
    const path = tempFile('taken', 'precious');
    await failure(listenAgent(new MemoryAgent(), path), 'LISTEN_FAILED', /there already/);
    await failure(listenAgent(new MemoryAgent(), path + 'x'.repeat(120)), 'LISTEN_FAILED', /too long/);
    expect([readFileSync(path, 'utf8'), readdirSync(dirname(path))]).to.eql(['precious', ['taken']]);
  });

  it('replies to a client that has finished writing', async () => {
    const inner = await listenerOf(new MemoryAgent());
    const { path } = await listenerOf(socketAgent(inner.path));
    expect([...(await buffer(connect(path).end(framed([19], [99]))))]).to.eql([...framed([6], [5])]);
  });

  it('drops only the connection that announces an oversized message', async () => {
    const agent = socketAgent((await listenerOf(new MemoryAgent())).path);
    const [client, stream] = [await clientOf(agent), await agent.open()];
    await stream.write(Uint8Array.of(255, 255, 255, 255));
    expect(await readMessages(stream)).to.eql([]);
    stream.close();
    expect(await client.keys()).to.eql([]);
  });

  it('drops a connection when the agent behind it cannot be opened', async () => {
    const { path } = await listenerOf({ open: () => Promise.reject(new Error('gone')) });
    await failure((await clientOf(socketAgent(path))).keys(), 'AGENT_FAILED');
  });

  it('serves 128 connections at once, and no more', async () => {
    const agent = socketAgent((await listenerOf(new MemoryAgent())).path);
    for (let i = 0; i < 128; i++) await (await clientOf(agent)).keys();
    await failure((await clientOf(agent)).keys(), 'AGENT_FAILED');
  });

  it('ends a connection that awaits a reply when it is closed', async () => {
    const asked = deferred();
    const silent = Object.assign(scripted(), { write: async () => asked.resolve() });
    const listener = await listenerOf(silent);
    const call = failure((await clientOf(socketAgent(listener.path))).keys(), 'AGENT_FAILED');
    await asked.promise;
    await listener.close();
    await call;
    expect(silent.closed).to.equal(true);
  });

  it('works as the README shows, and lets the process end while a key has time left', async () => {
    const [, example] = /```js\n(.*?)```/s.exec(readFileSync(join(checkout, 'packages/agent/README.md'), 'utf8'));
    const sourceOf = (entry) => pathToFileURL(join(checkout, 'packages', entry)).href;
    const script = example
      .replace('hawser/agent', sourceOf('agent/src/node/index.ts'))
      .replace('hawser/keys', sourceOf('keys/src/index.ts'));
    const printed = await runOrThrow(process.execPath, ['--import=tsx', tempFile('a.mjs', script)], { cwd: checkout });
    expect(printed).to.equal('deploy signed: 83 bytes\n');
  });
});
