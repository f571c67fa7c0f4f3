import { randomBytes } from 'node:crypto';
import { chmodSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { connect, listen } from '@hawser/ssh';
import { generateKey } from '@hawser/keys';
import { checkout, onCleanup, peerFile, requirePeers, run, runOrThrow, tempFile, tempFolder } from '@hawser/testkit';
import { SshError } from '@hawser/wire';
import { expect } from 'chai';
import { captureFile, keyLogFile } from '../../src/node/index.ts';
import { connectionsIn, problemsIn } from '../capture/made-captures.ts';

const newPath = () => join(tempFolder(), 'file');
const modeOf = (path: string) => statSync(path).mode & 0o777;
const at = (address: string, port: number) => ({ address, port });
const CLIENT = { role: 'client', dialled: true, local: undefined, remote: undefined } as const;

function opened(path = newPath()) {
  const file = captureFile(path);
  onCleanup(file.close);
  return { ...file, path, read: () => connectionsIn(readFileSync(path)) };
}

describe('captureFile', () => {
  it('records a real connection from both ends, as tshark and tcpdump read without complaint', async function () {
    requirePeers(this, 'tshark', 'tcpdump');
    const { capture, path, read } = opened();
    const key = await generateKey('ed25519');
    const server = await listen({
      ...{ host: '127.0.0.1', port: 0, hostKeys: [key], auth: { password: () => true }, capture },
      exec: ({ stdout }) => stdout.write(randomBytes(300_001)).then(() => 0),
    });
    const login = { username: 'u', password: 'p', trustHost: key.publicKey };
    const client = await connect({ host: '127.0.0.1', port: server.port, ...login, capture });
    await client.run('x');
    await client.close();
    await server.close();
    const six = capture({ ...CLIENT, local: at('::1', 50000), remote: at('::1', 22) });
    six.data('received', Buffer.from('SSH-2.0-six\r\n'));
    six.end();

    const found = read();
    expect(found.map(({ ends }) => ends[1])).to.deep.equal([
      ...Array<string>(2).fill(`127.0.0.1 ${server.port}`),
      '::1 22',
    ]);
    expect(found[0].sent).to.deep.equal(found[1].sent);
    expect(found[0].sent[1].length).to.be.above(300_001);

    const fields = ['tcp.stream', 'tcp.srcport', 'tcp.payload', 'tcp.checksum.status', '_ws.expert.message'];
    const options = ['-o', 'tcp.check_checksum:TRUE', '-o', 'ip.check_checksum:TRUE', '--disable-protocol', 'ssh'];
    const args = ['-n', '-r', path, ...options, '-d', `tcp.port==${server.port},echo`, '-T', 'fields'];
    const table = await runOrThrow(peerFile('tshark', 'tshark'), [...args, ...fields.flatMap((name) => ['-e', name])]);
    const rows = table
      .split('\n')
      .filter(Boolean)
      .map((line) => line.split('\t'));
    expect([...new Set(rows.map((row) => row[3]))]).to.deep.equal(['1']);
    const ordinary = /^$|^Connection (establish|finish)|^This frame (initiates|undergoes) the connection closing/;
    for (const remark of rows.flatMap((row) => row[4].split(','))) expect(remark).to.match(ordinary);
    for (const [stream, { ends, sent }] of found.entries()) {
      const theirs = ends.map((end) => rows.filter((row) => row[0] === `${stream}` && end.endsWith(` ${row[1]}`)));
      const texts = theirs.map((own) => Buffer.from(own.map((row) => row[2]).join(''), 'hex').toString('latin1'));
      expect(texts).to.deep.equal(sent);
    }

    const asRoot = process.getuid?.() === 0 ? ['-Z', 'root'] : [];
    const dump = await runOrThrow(peerFile('tcpdump', 'tcpdump'), [...asRoot, '-n', '-vv', '-r', path]);
    expect(dump.match(/\(correct\)/g)).to.have.length(rows.length);
    expect(dump).not.to.match(/bad cksum/);
  });

  it('is whole after every write, with nothing closed', () => {
    const { capture, read } = opened();
    expect(read()).to.deep.equal([]);
    capture(CLIENT).data('received', Buffer.from('a'));
    expect(read()[0]).to.deep.include({ sent: ['', 'a'], how: 'capture-ended' });
  });

  for (const [name, connection, ends] of [
    ['a stream', CLIENT, '198.51.100.2 49152,198.51.100.1 22'],
    ['call home on a stream', { ...CLIENT, role: 'server' }, '198.51.100.2 49152,198.51.100.1 4334'],
    [
      'a caller',
      { ...CLIENT, dialled: false, local: at('::ffff:10.0.0.1', 1), remote: at('::ffff:10.0.0.2', 2) },
      '10.0.0.2 2,10.0.0.1 1',
    ],
    ['a link-local address', { ...CLIENT, remote: at('fe80::1%eth0', 2) }, '2001:db8::2 49152,fe80::1 2'],
    ['two families', { ...CLIENT, local: at('1::', 1), remote: at('10.0.0.2', 2) }, '198.51.100.2 49152,10.0.0.2 2'],
    ['a name', { ...CLIENT, remote: at('example.org', 2) }, '198.51.100.2 49152,198.51.100.1 22'],
  ] as const) {
    it(`has the SYN come from whoever dialled, and stand-ins for unknown addresses: ${name}`, () => {
      const { capture, read } = opened();
      const tap = capture(connection);
      tap.data('sent', Buffer.from('ours'));
      tap.data('received', Buffer.from('theirs'));
      tap.end();
      const sent = connection.dialled ? ['ours', 'theirs'] : ['theirs', 'ours'];
      expect(read()).to.deep.equal([{ ends: ends.split(','), dialler: 0, sent, gaps: [], how: 'fin' }]);
    });
  }

  it('waits for the addresses of a socket that is connecting, and leaves out one that never does', () => {
    const { capture, read } = opened();
    const connection = { ...CLIENT };
    const [slow, refused] = [capture(connection), capture(CLIENT)];
    const lent = Buffer.from('early');
    for (const tap of [slow, refused]) tap.data('sent', lent);
    lent.fill(0);
    Object.assign(connection, { local: at('10.0.0.1', 1), remote: at('10.0.0.2', 2) });
    for (const tap of [slow, refused]) tap.end();
    expect(read().map(({ ends, sent }) => [...ends, ...sent])).to.deep.equal([
      ['10.0.0.1 1', '10.0.0.2 2', 'early', ''],
    ]);
  });

  it('keeps apart connections that follow each other between the same ports', () => {
    const { capture, read } = opened();
    for (const text of ['one', 'two']) {
      const tap = capture({ ...CLIENT, local: at('10.0.0.1', 1), remote: at('10.0.0.2', 2) });
      tap.data('sent', Buffer.from(text));
      tap.end();
    }
    expect(read().map(({ ends, sent }) => `${ends[0]} ${sent[0]}`)).to.deep.equal(['10.0.0.1 1 one', '10.0.0.1 1 two']);
  });

  it('leaves alone a file that is no capture', () => {
    for (const content of ['x', `${'0'.repeat(32)} SHARED_SECRET 01\n`]) {
      const path = tempFile('keys', content, 0o644);
      expect(() => captureFile(path)).to.throw(SshError, `${path} holds something other than a capture`);
      expect([readFileSync(path, 'utf8'), modeOf(path)]).to.deep.equal([content, 0o644]);
    }
  });

  it('replaces an older capture, and makes it private', () => {
    const { path, capture, close } = opened();
    capture(CLIENT).data('received', Buffer.from('old'));
    close();
    chmodSync(path, 0o644);
    expect(opened(path).read()).to.deep.equal([]);
    expect([modeOf(path), modeOf(opened().path)]).to.deep.equal([0o600, 0o600]);
  });

  it('says why it cannot write', () => {
    expect(() => captureFile(join(newPath(), 'x'))).to.throw(SshError, /^Cannot write the capture .*x: no such file/);
    expect(() => captureFile(tempFolder())).to.throw(SshError, /directory/);
  });

  it('stays whole when there is no more room, and reports it then and on close', async () => {
    const path = newPath();
    const script = `
      const { captureFile } = await import(${JSON.stringify(new URL('../../src/node/capture-file.ts', import.meta.url))});
      const file = captureFile(process.argv[1]);
      const tap = file.capture({ role: 'client', dialled: true });
      const write = (length) => () => tap.data('received', new Uint8Array(length));
      for (const step of [write(1), write(9e6), write(1), file.close]) {
        try { step(); } catch (error) { console.log(error.message); }
      }`;
    const node = [process.execPath, '--import', import.meta.resolve('tsx'), '--input-type=module', '-e', script, path];
    const { stdout, stderr } = await run('sh', ['-c', 'ulimit -f 4001 && exec "$@"', 'sh', ...node], { cwd: checkout });
    expect(stdout, stderr).to.equal(`Cannot write the capture ${path}: file too large.\n`.repeat(3));
    expect(problemsIn(readFileSync(path))).to.deep.equal([]);
    expect(connectionsIn(readFileSync(path))[0].sent).to.deep.equal(['', '\0']);
  });
});

describe('keyLogFile', () => {
  function log(path: string, ...lines: string[]) {
    const file = keyLogFile(path);
    for (const line of lines) file.keyLog({ line } as Parameters<typeof file.keyLog>[0]);
    file.close();
    return readFileSync(path, 'utf8');
  }

  it('appends, to a private file', () => {
    const path = newPath();
    expect(log(path, 'a', 'b')).to.equal('a\nb\n');
    expect(modeOf(path)).to.equal(0o600);
    chmodSync(path, 0o664);
    expect(log(path, 'c')).to.equal('a\nb\nc\n');
    expect(modeOf(path)).to.equal(0o600);
  });

  it('leaves alone a capture, a private key and UTF-16', async () => {
    const privateKey = await (await generateKey('ed25519')).export();
    const texts = [privateKey, 'PuTTY-User-Key-File-3: ssh-ed25519\n', Buffer.from('\uFEFFa\r\n', 'utf16le')];
    for (const path of [opened().path, ...texts.map((text) => tempFile('file', text))]) {
      const before = readFileSync(path);
      expect(() => log(path, 'a')).to.throw(SshError, `${path} holds something other than a key log`);
      expect(readFileSync(path)).to.deep.equal(before);
    }
  });

  it('starts a new line where the last was not ended', () => {
    expect(log(tempFile('keys', 'a'), 'b', 'c')).to.equal('a\nb\nc\n');
  });

  it('says why it cannot write', () => {
    expect(() => keyLogFile(join(newPath(), 'x'))).to.throw(SshError, /^Cannot write the key log .*x: no such file/);
  });
});
