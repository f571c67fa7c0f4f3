import { getEventListeners, once } from 'node:events';
import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { sessionRequests } from '@hawser/connection';
import { tempFolder } from '@hawser/testkit';
import { expect } from 'chai';
import { clientOf, dial, echo, failure, latch, MiB, scriptedServer, serve } from './setup.ts';

describe('running commands', () => {
  it('gives stdout, stderr and the exit code', async () => {
    const client = await clientOf(async ({ command, user, stdout, stderr }) => {
      await stdout.write(`${user} ran ${command}`);
      await stderr.write('wärning');
      return 7;
    });
    const result = { stdout: 'ada ran ls ☃', stderr: 'wärning', exitCode: 7, exitSignal: null };
    expect(await client.run('ls ☃')).to.eql(result);
  });

  it('takes returning nothing for 0, and { signal } for a kill', async () => {
    const client = await clientOf(({ command }) => (command === 'kill' ? { signal: 'SIGTERM' } : undefined));
    expect(await client.run('true')).to.include({ exitCode: 0, exitSignal: null });
    expect(await client.run('kill')).to.include({ exitCode: null, exitSignal: 'TERM' });
  });

  it('sends writes that the handler did not await before the status', async () => {
    const client = await clientOf(({ stdout }) => void stdout.write(Buffer.alloc(5 * MiB, 'x')));
    expect((await client.run('')).stdout).to.have.length(5 * MiB);
  });

  it('takes stdin as text, bytes, an iterable, a Node stream or a Web stream', async () => {
    const client = await clientOf(echo);
    const sources = ['ab', Buffer.from('ab'), ['a', 'b'], Readable.from(['a', 'b']), new Blob(['ab']).stream()];
    for (const stdin of sources) expect((await client.run('cat', { stdin })).stdout).to.equal('ab');
    expect((await client.run('cat')).stdout).to.equal('');
  });

  it('lets a command end without reading its input', async () => {
    const client = await clientOf(() => 4);
    expect(await client.run('true', { stdin: Buffer.alloc(8 * MiB) })).to.include({ exitCode: 4 });
  });

  it('never passes off the input of a source that failed as complete', async () => {
    const read = latch();
    const client = await clientOf(({ stdin }) => stdin.text().then(read.open, read.open));
    async function* broken() {
      yield 'half';
      throw new Error('the disk failed');
    }
    const error = await failure(client.run('cat', { stdin: broken() }), 'HANDLER_FAILED');
    expect(error.cause.message).to.equal('the disk failed');
    expect((await read).code).to.equal('CHANNEL_CLOSED');
  });

  it('rejects for a stdin that fails before the command starts, and lets go of one that it does not finish', async () => {
    const client = await clientOf(({ command, stdin }) => (command === 'cat' ? stdin.text().then(() => 0) : 0));
    const missing = createReadStream(join(tempFolder(), 'missing'));
    expect((await failure(client.run('cat', { stdin: missing }), 'HANDLER_FAILED')).cause.code).to.equal('ENOENT');
    const [idle, unused] = [new PassThrough(), new PassThrough()];
    await client.run('true', { stdin: idle });
    await failure(client.run('true', { stdin: unused, signal: 5000 }), 'INVALID_ARGUMENT', /AbortSignal/);
    expect([idle.destroyed, unused.destroyed]).to.eql([true, true]);
  });

  it('drains 10 MiB from each of stdout and stderr, up to the stated cap', async () => {
    const client = await clientOf(async ({ stdout, stderr }) => {
      await stderr.write(Buffer.alloc(10 * MiB, 'e'));
      await stdout.write(Buffer.alloc(10 * MiB, 'o'));
    });
    const { stdout, stderr } = await client.run('', { maxBytes: 10 * MiB });
    expect([stdout === 'o'.repeat(10 * MiB), stderr === 'e'.repeat(10 * MiB)]).to.eql([true, true]);
    await failure(client.run('', { maxBytes: 10 * MiB - 1 }), 'OUTPUT_TOO_LARGE', /maxBytes/);
  });

  it('runs hundreds at once without mixing them up', async () => {
    const client = await clientOf(echo);
    const inputs = Array.from({ length: 300 }, (_, index) => `${index},`.repeat(index * 20));
    const results = await Promise.all(inputs.map((stdin) => client.run('cat', { stdin })));
    expect(results.map(({ stdout }) => stdout)).to.eql(inputs);
  });

  it('serves a shell and subsystems, and refuses whatever has no handler', async () => {
    const client = await dial(await serve({ shell: echo, subsystems: { echo } }));
    for (const command of [await client.shell(), await client.subsystem('echo')]) {
      await command.stdin.end('ahoy');
      expect(await command.stdout.text()).to.equal('ahoy');
    }
    await failure(client.run('ls'), 'REQUEST_REFUSED');
    for (const name of ['sftp', 'constructor', '__proto__']) await failure(client.subsystem(name), 'REQUEST_REFUSED');
    await failure((await dial(await serve())).run('ls'), 'CHANNEL_REFUSED');
  });

  it('frees the channels of refused requests', async () => {
    const client = await dial(await serve({ exec: echo, maxChannels: 2 }));
    for (let i = 0; i < 10; i++) await failure(client.shell(), 'REQUEST_REFUSED');
    expect(await client.run('cat')).to.include({ exitCode: 0 });
  });

  it('keeps what a handler threw from the client, and tells the application', async () => {
    const server = await serve({ exec: ({ command }) => (command === 'odd' ? 1.5 : JSON.parse('s3cret')) });
    const client = await dial(server);
    for (const command of ['throw', 'odd']) {
      expect(await client.run(command)).to.include({ exitCode: 1, stderr: 'The command failed on the server.\n' });
    }
    const reported = server.errors.map(({ code, cause }) => `${code} ${cause.name}`);
    expect(reported).to.eql(['HANDLER_FAILED SyntaxError', 'HANDLER_FAILED TypeError']);
  });

  it('refuses a command that cannot be sent, and stays connected', async () => {
    const client = await clientOf(echo);
    await failure(client.run(['ls', '-l']), 'INVALID_ARGUMENT', /string/);
    await failure(client.run('a\0b'), 'INVALID_ARGUMENT', /NUL/);
    await failure(client.exec('x'.repeat(MiB)), 'INVALID_ARGUMENT', /stdin/);
    expect(await client.run('x'.repeat(128 * 1024))).to.include({ exitCode: 0 });
  });

  it('aborts by a signal, which reaches the handler and harms nothing else', async () => {
    const [started, stopped] = [latch(), latch()];
    const server = await serve({
      async exec({ command, signal, stdout }) {
        if (command === 'true') return;
        started.open();
        await once(signal, 'abort');
        stopped.open();
        await stdout.write('too late');
      },
    });
    const client = await dial(server);
    const controller = new AbortController();
    expect(await client.run('true', controller)).to.include({ exitCode: 0 });
    expect(getEventListeners(controller.signal, 'abort')).to.eql([]);

    const running = client.run('wait', controller);
    await started;
    controller.abort();
    await failure(running, 'ABORTED');
    await stopped;
    await failure(client.run('true', controller), 'ABORTED');
    expect(await client.run('true')).to.include({ exitCode: 0 });
    expect(server.errors).to.eql([]);
  });

  it('gives a command startTimeout to start, and any time to run', async () => {
    const silent = await dial(await scriptedServer(({ type }) => type === 'channel-open'));
    await failure(silent.exec('ls', { startTimeout: 20 }), 'TIMEOUT', /within 0.02 s/);
    await failure(silent.exec('ls', { startTimeout: -1 }), 'INVALID_ARGUMENT', /startTimeout/);

    const client = await clientOf(echo);
    const command = await client.exec('cat', { startTimeout: 500 });
    await failure(silent.exec('ls', { startTimeout: 500 }), 'TIMEOUT');
    await command.stdin.end();
    expect(await command.exit).to.include({ exitCode: 0 });
  });

  it('can abort while the server sits on the channel open', async () => {
    const asked = latch();
    const client = await dial(await scriptedServer(({ type }) => type === 'channel-open' && !asked.open()));
    const controller = new AbortController();
    const starting = client.exec('ls', controller);
    await asked;
    controller.abort();
    await failure(starting, 'ABORTED');
  });

  describe('against a server with its own order of messages', () => {
    const status = sessionRequests['exit-status'].encode({ status: 9 });
    const steps = {
      reply: (request) => request.accept(),
      status: ({ channel }) => channel.request('exit-status', status, false),
      data: ({ channel }) => channel.write(Buffer.from('output')),
      eof: ({ channel }) => channel.end(),
      close: ({ channel }) => channel.close(),
    };
    const orders = {
      'reply status data eof close': 9,
      'reply data eof status close': 9,
      'reply data status close': 9,
      'reply data eof close': null,
      'data status close': 9,
    };
    for (const [order, exitCode] of Object.entries(orders)) {
      it(`settles at CLOSE with all the output: ${order}`, async () => {
        const left = order.split(' ');
        let request;
        const server = await scriptedServer((event) => {
          if (event.type === 'channel-request') request = event;
          else if (event.type !== 'drain') return false;
          // Requests overtake queued data, so the script goes on only once the data has left.
          for (let step; step !== 'data' && left.length > 0;) steps[(step = left.shift())](request);
          return true;
        });
        expect(await (await dial(server)).run('x')).to.eql({
          stdout: 'output',
          stderr: '',
          exitCode,
          exitSignal: null,
        });
      });
    }

    it('refuses a channel and a global request that the server starts', async () => {
      const [refused, replied] = [latch(), latch()];
      const server = await scriptedServer((event, machine) => {
        if (event.type === 'channel-refused') refused.open(event.error);
        if (event.type === 'global-reply') replied.open(event.success);
        if (event.type !== 'logged-in') return;
        machine.openChannel('session');
        machine.request('tcpip-forward', new Uint8Array(0), true);
      });
      await dial(server);
      expect([(await refused).code, await replied]).to.eql(['CHANNEL_REFUSED', false]);
    });
  });
});
