import { createHash } from 'node:crypto';
import { PassThrough, Readable } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { inspect } from 'node:util';
import { toDuplex } from '@hawser/ssh';
import { expect } from 'chai';
import fc from 'fast-check';
import { ByteQueue } from '../src/channels/byte-queue.ts';
import { clientOf, echo, failure, latch, MiB, noise, sha256 } from './setup.ts';

describe('channel streams', () => {
  it('holds one window of a channel that nobody reads, while others and rekeys go on', async () => {
    let sent = 0;
    const full = latch();
    const client = await clientOf(
      async (session) => {
        if (session.command === 'cat') return echo(session);
        for (; sent < 4 * MiB; sent += 1024) {
          if (sent === MiB) full.open();
          await session.stdout.write(Buffer.alloc(1024));
        }
      },
      { window: MiB, rekey: { bytes: 200_000 } },
    );
    const flood = await client.exec('flood');
    await full;
    expect((await client.run('cat', { stdin: Buffer.alloc(3 * MiB) })).stdout).to.have.length(3 * MiB);
    // The writer's own buffer holds the rest.
    expect(sent).to.be.within(MiB, 1.25 * MiB);
    expect(await flood.stdout.bytes()).to.have.length(4 * MiB);
  });

  it('keeps a bounded tail of a stderr that nobody reads, and says that it was cut', async () => {
    const client = await clientOf(async ({ stdout, stderr }) => {
      await stderr.write(`${'e'.repeat(10 * MiB - 3)}end`);
      await stdout.write('done');
    });
    const command = await client.exec('');
    expect(await command.stdout.text()).to.equal('done');
    const [notice, tail] = (await command.stderr.text()).split('\n');
    expect(notice).to.equal(`[${command.stderr.droppedBytes} bytes of stderr were cut here: nothing was reading it]`);
    expect(tail.length).to.be.within(0.9 * MiB, MiB);
    expect([tail.length + command.stderr.droppedBytes, tail.slice(-4)]).to.eql([10 * MiB, 'eend']);
  });

  it('loses nothing of a stderr that is being read', async () => {
    const client = await clientOf(({ stderr }) => stderr.pipeFrom(noise(10 * MiB)));
    expect(await sha256((await client.exec('')).stderr)).to.equal(await sha256(noise(10 * MiB)));
  });

  it('never overwrites a chunk that it has handed out, nor reads one after its write resolved', async () => {
    const client = await clientOf(async ({ stdout }) => {
      const buffer = Buffer.alloc(100_003);
      for (const chunk of noise(5 * MiB)) {
        buffer.set(chunk);
        await stdout.write(buffer.subarray(0, chunk.length));
      }
    });
    const kept = [];
    for await (const chunk of (await client.exec('')).stdout) kept.push(chunk);
    expect(await sha256(kept)).to.equal(await sha256(noise(5 * MiB)));
  });

  it('joins the writes of a loop into large packets, and sends a lone one at once', async () => {
    const client = await clientOf(async ({ stdin, stdout }) => {
      await stdout.write('?');
      await stdin.read();
      await stdout.pipeFrom(Array(512).fill(Buffer.alloc(2048)));
    });
    const command = await client.exec('');
    expect(await command.stdout.read()).to.have.length(1);
    await command.stdin.end('!');
    const sizes = [];
    for await (const chunk of command.stdout) sizes.push(chunk.length);
    expect(sizes).to.eql(Array(8).fill(128 * 1024));
  });

  it('lets the command finish when the loop over stdout is left early', async () => {
    const client = await clientOf(({ stdout }) => stdout.pipeFrom(noise(8 * MiB)));
    const command = await client.exec('');
    for await (const chunk of command.stdout) if (chunk.length > 0) break;
    expect(await command.exit).to.include({ exitCode: 0 });
  });

  it('keeps stderr open after stdout has ended, and sends EOF when both have', async () => {
    const client = await clientOf(async ({ stdin, stdout, stderr }) => {
      await stdout.end('out');
      await stderr.end('err');
      return Number(await stdin.text());
    });
    const command = await client.exec('');
    expect([await command.stdout.text(), await command.stderr.text()]).to.eql(['out', 'err']);
    await command.stdin.end('5');
    expect(await command.exit).to.include({ exitCode: 5 });
  });

  it('rejects a write after the end or after the close, and one of the wrong type', async () => {
    const client = await clientOf(echo);
    const [ended, closed] = [await client.exec(''), await client.exec('')];
    await ended.stdin.end();
    await failure(ended.stdin.write('x'), 'INVALID_STATE');
    closed.close();
    await failure(closed.stdin.write('x'), 'CHANNEL_CLOSED');
    await failure(closed.exit, 'CHANNEL_CLOSED');
    expect(() => closed.stdin.write(42)).to.throw('Uint8Array');
  });

  it("fits Node's pipeline, as it is and as a Duplex", async () => {
    const client = await clientOf((session) => {
      const duplex = toDuplex(session);
      return pipeline(duplex, duplex);
    });
    const expected = await sha256(noise(5 * MiB));
    const command = await client.exec('');
    expect(await pipeline(Readable.from(noise(5 * MiB)), toDuplex(command), sha256)).to.equal(expected);
    expect(await command.exit).to.include({ exitCode: 0 });

    const other = await client.exec('');
    const hash = createHash('sha256');
    await Promise.all([pipeline(other.stdout, hash), other.stdin.pipeFrom(noise(5 * MiB))]);
    expect(hash.digest('hex')).to.equal(expected);
  });

  it('gives a Duplex all that arrived before it fails a late write, and sends EOF at its end', async () => {
    const client = await clientOf(async (session) => {
      if (session.command === 'big') return session.stdout.write(Buffer.alloc(MiB));
      toDuplex(session).end('hi');
      return (await session.stdin.text()).length;
    });
    const big = await client.exec('big');
    await big.exit;
    const duplex = toDuplex(big);
    const written = new Promise((resolve) => duplex.on('error', resolve).write('late'));
    await new Promise(setImmediate);
    expect(await buffer(duplex.iterator({ destroyOnReturn: false }))).to.have.length(MiB);
    expect((await written).code).to.equal('CHANNEL_CLOSED');

    const quiet = await client.exec('hi');
    expect(await text(quiet.stdout)).to.equal('hi');
  });

  it('stops piping when the channel ends, though the source is idle, and need not be awaited', async () => {
    const [idle, stopped] = [new PassThrough(), latch()];
    const client = await clientOf(({ command, stdout }) => (command ? stdout.pipeFrom(idle).catch(stopped.open) : 0));
    (await client.exec('tail')).close();
    expect([(await stopped).code, idle.destroyed]).to.eql(['CHANNEL_CLOSED', true]);

    const brief = await client.exec('');
    void brief.stdin.pipeFrom(noise(8 * MiB));
    await brief.exit;
    await new Promise(setImmediate);
  });

  it('makes a writer of single bytes wait long before its buffer is full', async () => {
    const client = await clientOf(() => new Promise(() => undefined));
    const { stdin } = await client.exec('');
    const writes = Array.from({ length: 5000 }, () => stdin.write('x'));
    expect(writes.filter((write) => !inspect(write).includes('pending'))).to.have.length(1024);
  });

  it('converts to Web Streams, where an abort is not an end', async () => {
    const cut = latch();
    const client = await clientOf((session) => echo(session).catch(cut.open));
    const command = await client.exec('');
    const writing = new Blob([...noise(5 * MiB)]).stream().pipeTo(command.stdin.toWeb());
    expect(await sha256(command.stdout.toWeb())).to.equal(await sha256(noise(5 * MiB)));
    await writing;

    await (await client.exec('')).stdin.toWeb().abort();
    expect((await cut).code).to.equal('CHANNEL_CLOSED');
  });
});

describe('the queue of received data', () => {
  it('gives back the same bytes, however pushes and shifts alternate', () => {
    const step = fc.oneof(fc.constant(0), fc.integer({ min: 1, max: 1100 }), fc.integer({ min: 1, max: 40_000 }));
    const property = fc.property(fc.array(step, { size: 'large' }), (steps) => {
      const queue = new ByteQueue();
      const [pushed, shifted] = [[], []];
      steps.forEach((length, index) => {
        if (length === 0) return shifted.push(queue.shift() ?? Buffer.alloc(0));
        pushed.push(Buffer.alloc(length, index));
        return queue.push(pushed.at(-1));
      });
      while (queue.length > 0) shifted.push(queue.shift());
      return Buffer.concat(shifted).equals(Buffer.concat(pushed));
    });
    fc.assert(property);
  });

  it('holds single bytes in a few large chunks', () => {
    const queue = new ByteQueue();
    for (let i = 0; i < 100_000; i++) queue.push(Uint8Array.of(i));
    let chunks = 0;
    while (queue.shift()) chunks++;
    expect(chunks).to.be.below(10);
  });
});
