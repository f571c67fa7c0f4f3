import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { dialLoopback, listenOnLoopback, needsPeers, peerFile, requirePeers, runOrThrow } from '@hawser/testkit';
import { startTcpdump, tempFile, tempFolder } from '@hawser/testkit';
import { expect } from 'chai';
import { readCapture } from '../../src/node/read-capture.ts';
import { connectionsIn, eventsOf } from './made-captures.ts';

describe('files from tcpdump', () => {
  needsPeers('tcpdump');
  const LINKS = ['ethernet', 'cooked', 'cooked2'] as const;
  const texts = [randomBytes(300_000), randomBytes(10)];
  const expected: object[] = [];
  let paths: string[];
  let times: number[];

  before(async () => {
    const port = await listenOnLoopback((socket) => socket.pipe(socket));
    const dumps = await Promise.all(LINKS.map((link) => startTcpdump({ port, link })));
    const began = Date.now();
    const sockets = [await dialLoopback(port), await dialLoopback(port)];
    for (const [index, { localPort }] of sockets.entries()) {
      const [ends, text] = [[`127.0.0.1 ${localPort}`, `127.0.0.1 ${port}`], texts[index].toString('latin1')];
      expected.push({ ends, dialler: 0, sent: [text, text], gaps: [], how: 'fin' });
    }
    await Promise.all(sockets.map((socket, index) => buffer(socket.end(texts[index]))));
    paths = await Promise.all(dumps.map((dump) => dump.stop()));
    times = [began, Date.now() + 1];
  });

  function expectWhole(path: string) {
    const file = readFileSync(path);
    expect(connectionsIn(file)).to.deep.equal(expected);
    for (const event of eventsOf(file)) expect(event).to.have.property('time').within(times[0], times[1]);
  }

  async function edited(...options: string[]) {
    const path = join(tempFolder(), 'edited');
    await runOrThrow(peerFile('tshark', 'editcap'), [...options, paths[0], path]);
    return path;
  }

  for (const [index, link] of LINKS.entries())
    it(`reads two connections at once: ${link}`, () => expectWhole(paths[index]));

  it('reads what editcap makes of them', async function () {
    requirePeers(this, 'tshark');
    const keyLog = `${'0'.repeat(32)} SHARED_SECRET 01\n`;
    const [pcapng, nanoseconds, raw, snapped] = await Promise.all([
      edited('-F', 'pcapng', '-a', '4:a comment', '--inject-secrets', `ssh,${tempFile('keys', keyLog)}`),
      edited('-F', 'nsecpcap'),
      edited('-F', 'pcapng', '-C', '14', '-T', 'rawip'),
      edited('-s', '96'),
    ]);
    expect(connectionsIn(readFileSync(pcapng))).to.deep.equal(expected);
    expect(eventsOf(readFileSync(pcapng))[0]).to.deep.equal({ type: 'key-log', text: keyLog });
    expectWhole(nanoseconds);
    expectWhole(raw);
    const [large, small] = connectionsIn(readFileSync(snapped));
    expect(large.gaps.map((why) => why.slice(0, 22))).to.have.members(
      [0, 1].map((end) => `${end}: the snapshot length`),
    );
    expect(large.how).to.equal('fin');
    expect(small).to.deep.equal(expected[1]);
  });
});

describe('readCapture', () => {
  const bytes = randomBytes(200_000);
  const packed = gzipSync(bytes.fill(10, 0, 1));
  const read = (source: Parameters<typeof readCapture>[0]) => buffer(readCapture(source));
  const failure = (path: string) => read(path).then(() => 'no failure', String);

  it('gives a file as it is, and unpacks gzip whatever it is called', async () => {
    expect(await read(tempFile('a.gz', bytes))).to.deep.equal(bytes);
    expect(await read(tempFile('a.pcap', packed))).to.deep.equal(bytes);
    expect(await read(Readable.from([packed.subarray(0, 1), packed.subarray(1)]))).to.deep.equal(bytes);
  });

  it('gives what a cut archive has', async () => {
    const start = await read(tempFile('a.gz', packed.subarray(0, 100_000)));
    expect(start.length).to.be.above(99_000);
    expect(start).to.deep.equal(bytes.subarray(0, start.length));
  });

  it('says why it cannot read a file', async () => {
    expect(await failure(join(tempFolder(), 'no\x1b'))).to.match(/^SshError: Cannot read .*no\\x1b: no such file/);
    expect(await failure(tempFolder())).to.match(/^SshError: Cannot read the capture .*directory/);
    expect(await failure(tempFile('a.gz', Buffer.from(packed).fill(255, 10, 20)))).to.match(/^SshError: Cannot unpack/);
  });
});
