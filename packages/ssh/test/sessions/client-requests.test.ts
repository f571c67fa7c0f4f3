import { sessionRequests } from '@hawser/connection';
import { formatMessage, SshError } from '@hawser/ssh';
import { tempFile } from '@hawser/testkit';
import { expect } from 'chai';
import { clientOf, dial, echo, failure, latch, scriptedServer, serve } from '../setup.ts';

const x11 = () => ({ display: { path: tempFile('display', '') }, cookie: 'c0ffee'.repeat(4) });

describe("a client's session", () => {
  it('runs nothing after any refusal, and frees its channel', async () => {
    let runs = 0;
    const client = await dial(await serve({ maxChannels: 1, exec: () => runs++ }));
    const refusals = { terminal: { pty: true }, 'set A': { env: { A: '', B: '' } }, X11: { x11: x11() } };
    for (const [what, options] of Object.entries(refusals))
      await failure(client.exec('x', options), 'REQUEST_REFUSED', new RegExp(what));
    expect((await client.run('x')).exitCode).to.equal(0);
  });

  it('has told onRefused by the time that it starts', async () => {
    const refused = [];
    const client = await clientOf(echo);
    await client.exec('x', { pty: true, env: { A: '' }, x11: x11(), onRefused: (option) => refused.push(option) });
    expect(refused).to.have.members(['pty', 'env', 'x11']);
  });

  it('fails alone, and is not run again, whatever a function of ours throws', async () => {
    const cause = new SshError('CHANNEL_REFUSED', 'The refusal of some other channel.');
    const fail = () => Promise.reject(cause);
    const commands = [];
    const client = await clientOf(async ({ command, stdin, setFlowControl }) => {
      commands.push(command);
      setFlowControl(true);
      if (command !== 'first') await stdin.text();
    });
    await client.run('first');
    const cases = {
      onRefused: { pty: true, onRefused: fail, stdin: new ReadableStream() },
      onFlowControl: { onFlowControl: fail, stdin: new ReadableStream() },
      stdin: { stdin: new ReadableStream({ pull: fail }) },
    };
    for (const [name, options] of Object.entries(cases))
      expect((await failure(client.run(name, options), 'HANDLER_FAILED', new RegExp(name))).cause).to.equal(cause);
    await client.run('last');
    expect(commands).to.eql(['first', ...Object.keys(cases), 'last']);
  });

  it('names a wrong option or argument, and opens nothing for it', async () => {
    let opens = 0;
    const client = await clientOf(echo, { trace: ({ name }) => (opens += Number(name === 'CHANNEL_OPEN')) });
    for (const [options, pattern] of [
      [{ pty: 'xterm' }, /pty must be an object/],
      [{ pty: { cols: 80 } }, /columns/],
      [{ pty: { rows: -1 } }, /rows/],
      [{ pty: { term: 'a\0' } }, /pty.term/],
      [{ pty: { modes: { ECHO: false } } }, /ECHO/],
      [{ env: ['A=b'] }, /env must be a plain object/],
      [{ env: null }, /env must be a plain object/],
      [{ env: { 'A=b': '' } }, /cannot name a variable/],
      [{ env: { A: 1 } }, /value of A must be a string/],
      [{ onRefused: true }, /onRefused must be a function/],
    ])
      await failure(client.exec('x', options), 'INVALID_ARGUMENT', pattern);
    const command = await client.exec('x');
    for (const signal of [9, '', 'A B']) expect(() => command.kill(signal)).to.throw(SshError, /must be a name/);
    expect(() => command.resize({ columns: NaN })).to.throw(SshError, /columns/);
    await failure(command.sendBreak(-1), 'INVALID_ARGUMENT', /milliseconds/);
    expect(opens).to.equal(1);
  });

  it("refuses requests that are malformed or a client's own, and lets a signal outrank a status", async () => {
    const encoded = (name, fields) => [name, sessionRequests[name].encode(fields)];
    const requests = [
      ...['exit-status', 'exit-signal', 'xon-xoff', 'shell'].map((name) => [name, new Uint8Array(0)]),
      encoded('exec', { command: 'x' }),
      // The message and its language only inform, so they may be missing.
      ['exit-signal', Uint8Array.of(0, 0, 0, 2, 0x1b, 0x63, 1)],
      encoded('exit-status', { status: 0 }),
    ];
    const replies = [];
    const server = await scriptedServer(({ type, channel, success }) => {
      if (type === 'eof') for (const request of requests) channel.request(...request, true);
      if (type === 'channel-reply' && replies.push(success) === requests.length) channel.close();
    });
    const command = await (await dial(server)).exec('x', { onFlowControl: expect.fail });
    await command.stdin.end();
    expect(await command.exit).to.eql({ exitCode: null, exitSignal: '\\x1bc' });
    expect(command.killed).to.eql({ coreDumped: true, message: '' });
    expect(replies).to.eql([false, false, false, false, false, true, true]);
  });

  it('lets run finish when the server stops an input that never ends', async () => {
    const cancelled = latch();
    const client = await clientOf(async ({ stdin, stdout, stopInput }) => {
      await stdin.read();
      stopInput();
      await cancelled;
      await stdout.write('enough');
    });
    const stdin = new ReadableStream({ start: (source) => source.enqueue('some'), cancel: cancelled.open });
    expect(await client.run('x', { stdin })).to.include({ stdout: 'enough', exitCode: 0 });
  });

  it('is traced field by field at both ends, without the X11 cookie', async () => {
    const [ours, theirs] = [[], []];
    const into = (traced) => (message) => message.name === 'CHANNEL_REQUEST' && traced.push(message);
    let fakeCookie;
    const server = await serve({
      ...{ pty: true, acceptEnv: ['LANG'], x11Forwarding: true, trace: into(theirs) },
      async exec({ x11: { cookie }, setFlowControl, onSignal }) {
        fakeCookie = cookie;
        setFlowControl(true);
        return { signal: await new Promise(onSignal), message: 'Oh.' };
      },
    });
    const client = await dial(server, { trace: into(ours) });
    const command = await client.exec('x', { pty: { term: 'vt100' }, env: { LANG: 'C' }, x11: x11() });
    command.resize({ columns: 100 });
    await command.sendBreak(500);
    command.kill('HUP');
    await command.exit;
    for (const traced of [ours, theirs]) {
      expect(traced.map(formatMessage).join('\n'))
        .to.include('protocol="MIT-MAGIC-COOKIE-1" cookie=(hidden) screen=0')
        .and.include('name="pty-req" wantReply=true term="vt100" columns=80 rows=24 width=0 height=0 modes=')
        .and.include('name="env" wantReply=true variable="LANG" value="C"')
        .and.include('name="window-change" wantReply=false columns=100 rows=24')
        .and.include('name="xon-xoff" wantReply=false clientCanDo=true')
        .and.include('name="break" wantReply=true milliseconds=500')
        .and.include('name="signal" wantReply=false signal="HUP"')
        .and.include('name="exit-signal" wantReply=false signal="HUP" coreDumped=false message="Oh."');
      expect(JSON.stringify(traced)).not.to.include(fakeCookie).and.not.include('c0ffee');
    }
  });
});
