import { sessionRequests } from '@hawser/connection';
import { expect } from 'chai';
import { dial, echo, failure, latch, MiB, serve } from '../setup.ts';
import { scriptedClient, serveAll } from './peers.ts';

const NONE = new Uint8Array(0);
const size = { columns: 80, rows: 24, width: 640, height: 480 };
const terminal = { term: 'vt100', ...size, modes: NONE };
const display = { singleConnection: false, protocol: 'MIT-MAGIC-COOKIE-1', cookie: 'c0ffee', screen: 0 };
const everything = { pty: true, acceptEnv: ['*'], x11Forwarding: true, agentForwarding: true };

/** One session of a scripted client. Its handler runs until the client's EOF, and `started` is what the handler got. */
async function sessionOn(options = everything, restrictions = {}) {
  const started = latch();
  const handler = (session) => (started.open(session), echo(session));
  const handlers = { exec: handler, shell: handler, subsystems: { sftp: handler } };
  const server = await serveAll({ ...handlers, ...options }, restrictions);
  const client = await scriptedClient(server);
  const { ask, channel } = await client.session();
  const start = async () => (expect(await ask('shell')).to.equal(true), started);
  return { ask, channel, start, client, errors: server.errors };
}

describe("a server's session", () => {
  it('knows its connection', async () => {
    const server = await serve({ exec: ({ connection }) => server.connections.indexOf(connection) });
    const [first, second] = [await dial(server), await dial(server)];
    const results = await Promise.all([first, second, first].map((client) => client.run('which')));
    expect(results.map(({ exitCode }) => exitCode)).to.eql([0, 1, 0]);
  });

  it('refuses all preparation by default, and under restrictions', async () => {
    const forbidden = { pty: false, x11Forwarding: false, agentForwarding: false };
    for (const { ask, start } of [await sessionOn({}), await sessionOn({ ...everything, acceptEnv: [] }, forbidden)]) {
      const env = ask('env', { variable: 'LANG', value: 'C' });
      const others = [ask('pty-req', terminal), ask('x11-req', display), ask('auth-agent-req@openssh.com', NONE)];
      expect(await Promise.all([env, ...others, ask('window-change', size)])).not.to.include(true);
      expect(await start()).to.deep.include({ env: {}, pty: undefined, x11: undefined, agent: undefined });
    }
  });

  it('keeps the first terminal, whose modes may be cut', async () => {
    const { ask, start } = await sessionOn();
    expect(await ask('pty-req', { ...terminal, modes: Uint8Array.of(53, 0, 0, 0, 1, 50, 0) })).to.equal(true);
    expect(await ask('pty-req', { ...terminal, term: 'second' })).to.equal(false);
    expect((await start()).pty).to.eql({ ...terminal, modes: { ECHO: 1 } });
  });

  it('passes over a dimension of 0, before the start and after it', async () => {
    const { ask, start } = await sessionOn();
    await ask('pty-req', terminal);
    await ask('window-change', { columns: 100, rows: 0, width: 0, height: 0 });
    const { pty, onResize } = await start();
    const resized = new Promise(onResize);
    await ask('window-change', { columns: 0, rows: 50, width: 0, height: 1 });
    expect(await resized).to.eql({ columns: 100, rows: 50, width: 640, height: 1 });
    expect(pty).to.include(await resized);
  });

  it('refuses preparation and a second program once one has started', async () => {
    const { ask, start } = await sessionOn();
    const session = await start();
    const late = {
      'pty-req': terminal,
      'x11-req': display,
      env: { variable: 'LANG', value: 'C' },
      'auth-agent-req@openssh.com': NONE,
      shell: {},
      exec: { command: 'x' },
      subsystem: { name: 'sftp' },
    };
    for (const [name, fields] of Object.entries(late)) expect(await ask(name, fields), name).to.equal(false);
    expect(session).to.deep.include({ env: {}, pty: undefined });
  });

  it("refuses requests that are cut, too long or a server's own, and goes on", async () => {
    const { ask, start, channel, errors } = await sessionOn();
    async function refusesDamaged(requests) {
      for (const [name, fields] of Object.entries(requests)) {
        const bytes = sessionRequests[name].encode(fields);
        const cuts = Array.from(bytes, (_, length) => bytes.subarray(0, length));
        const answers = [...cuts, Uint8Array.of(...bytes, 0)].map((damaged) => ask(name, damaged));
        expect(await Promise.all(answers), name).not.to.include(true);
      }
    }
    await refusesDamaged({ 'pty-req': terminal, 'x11-req': display, env: { variable: 'A', value: 'b' } });
    await refusesDamaged({ shell: {}, exec: { command: 'x' }, subsystem: { name: 'sftp' } });
    for (const term of ['a\nb', '\x1b[2J', 'x'.repeat(256)])
      expect(await ask('pty-req', { ...terminal, term })).to.equal(false);
    await ask('pty-req', terminal);

    const heard = [];
    const { onResize, onSignal, onBreak } = await start();
    for (const listen of [onResize, onSignal, onBreak]) listen((value) => heard.push(value) > 0);
    await refusesDamaged({ 'window-change': size, signal: { signal: 'INT' }, break: { milliseconds: 1 } });
    const others = [ask('exit-status', { status: 0 }), ask('xon-xoff', { clientCanDo: true }), ask('toString', NONE)];
    for (const signal of ['', 'A\n', 'A'.repeat(65)]) others.push(ask('signal', { signal }));
    expect(await Promise.all(others)).not.to.include(true);
    await channel.outlet(undefined, () => channel.sendEof()).end('alive');
    expect([await channel.data.text(), heard, errors]).to.eql(['alive', [], []]);
  });

  it('refuses a variable that no environment could hold', async () => {
    const { ask, start } = await sessionOn();
    for (const variable of ['', 'A=B', 'A\0', 'A\n', '-i', 'A'.repeat(257)])
      expect(await ask('env', { variable, value: '' }), variable).to.equal(false);
    expect(await ask('env', { variable: 'A', value: 'b\0c' })).to.equal(false);
    await ask('env', { variable: '__proto__', value: 'text' });
    expect(Object.entries((await start()).env)).to.eql([['__proto__', 'text']]);
  });

  it('takes 128 variables and 256 KiB of values, where a new value replaces the old', async () => {
    const { ask, start } = await sessionOn();
    const set = (index, value = '') => ask('env', { variable: `V${index}`, value });
    const answers = await Promise.all(Array.from({ length: 129 }, (_, index) => set(index)));
    expect(answers.indexOf(false)).to.equal(128);
    const half = 'é'.repeat(64 * 1024);
    const large = [set(0, half), set(0, half), set(1, half), set(2, 'x'), set(1, 'short'), set(2, 'x')];
    expect(await Promise.all(large)).to.eql([true, true, true, false, true, true]);
    expect((await start()).env).to.include({ V0: half, V1: 'short', V2: 'x' });
  });

  it('grants a break only for a true, and keeps its replies in order', async () => {
    const { ask, start } = await sessionOn();
    const sendBreak = (milliseconds) => ask('break', { milliseconds });
    expect(await sendBreak(0)).to.equal(false);
    const { onBreak } = await start();
    expect(await sendBreak(0)).to.equal(false);
    const slow = latch();
    onBreak((milliseconds) => (milliseconds === 1 ? slow : (slow.open(true), 'yes')));
    expect(await Promise.all([sendBreak(1), sendBreak(2)])).to.eql([true, false]);
  });

  it('reports a listener that throws or rejects, and goes on', async () => {
    const { ask, start, errors } = await sessionOn();
    await ask('pty-req', terminal);
    const { onResize, onSignal, onBreak } = await start();
    const cause = new Error('mine');
    onResize(() => {
      throw cause;
    });
    for (const listen of [onSignal, onBreak]) listen(() => Promise.reject(cause));
    await ask('window-change', size);
    await ask('signal', { signal: 'INT' });
    expect(await ask('break', { milliseconds: 0 })).to.equal(false);
    expect(errors.map(({ message }) => /on\w+/.exec(message)[0])).to.eql(['onResize', 'onSignal', 'onBreak']);
    for (const error of errors) expect(error).to.include({ code: 'HANDLER_FAILED', cause });
  });

  it('calls no listener once the handler has returned', async () => {
    const heard = [];
    const { ask } = await sessionOn({
      shell({ stdout, onSignal }) {
        onSignal((signal) => heard.push(signal));
        void stdout.write(new Uint8Array(3 * MiB));
      },
    });
    await ask('shell');
    expect([await ask('signal', { signal: 'KILL' }), heard]).to.eql([false, []]);
  });

  it('keeps signals from a forced command, and runs nothing else if there is no exec handler', async () => {
    const { ask, start } = await sessionOn({}, { command: 'forced' });
    const heard = [];
    (await start()).onSignal((signal) => heard.push(signal));
    expect([await ask('signal', { signal: 'KILL' }), heard]).to.eql([false, []]);
    const other = await sessionOn({ exec: undefined }, { command: 'forced' });
    expect([await other.ask('shell'), await other.ask('subsystem', { name: 'sftp' })]).to.eql([false, false]);
  });

  it('ends the connection at a session that follows no-more-sessions', async () => {
    const { client, start } = await sessionOn();
    client.channels.request('no-more-sessions@openssh.com', NONE);
    const { signal } = await start();
    await failure(client.session(), 'DISCONNECTED', /no-more-sessions/);
    expect(signal.reason.code).to.equal('PROTOCOL_VIOLATION');
  });

  it('ends as by SIGPIPE when a write fails for eow, which is no fault of the handler', async () => {
    const server = await serveAll({ exec: ({ stdout }) => stdout.pipeFrom(new ReadableStream()) });
    const command = await (await dial(server)).exec('x');
    expect(command.stopOutput()).to.equal(true);
    expect([(await command.exit).exitSignal, server.errors]).to.eql(['PIPE', []]);
  });

  it('gives a signal that the RFC does not list a name with an at-sign', async () => {
    const client = await dial(await serveAll({ exec: ({ command }) => ({ signal: command }) }));
    expect((await client.run('SIGBUS')).exitSignal).to.equal('BUS@hawser');
    expect((await client.run('SIGUSR2')).exitSignal).to.equal('USR2');
  });

  it("passes on sshd's name for other signals, and fails for what is no name", async () => {
    const server = await serveAll({ pty: true, exec: ({ command }) => ({ signal: command }) });
    const client = await dial(server);
    expect((await client.run('SIG@openssh.com')).exitSignal).to.equal('SIG@openssh.com');
    const failed = { exitCode: 1, stderr: 'The command failed on the server.\r\n' };
    for (const name of ['', 'A'.repeat(65)]) expect(await client.run(name, { pty: true })).to.include(failed);
    expect(server.errors).to.have.length(2);
  });
});
