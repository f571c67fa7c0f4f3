import { randomBytes } from 'node:crypto';
import { connect } from 'node:net';
import { memoryFileSystem, openSftp, SftpClientMachine, SftpError, sftpServer } from '@hawser/sftp';
import { Deferred, totalLength } from '@hawser/wire';
import { expect } from 'chai';
import fc from 'fast-check';
import { longNameOf } from '../src/server/listing.ts';
import { namesIn, rawSession, startServer } from './server-setup.ts';
import { failureOf } from './setup.ts';

const [READ, WRITE, CREATE] = [1, 2, 8];
const turn = () => new Promise(setImmediate);

/** Notes how each file was closed. */
function watched(files) {
  const closes = [];
  const close = (file, how) => {
    closes.push(how.abandoned);
    return files.close(file, how);
  };
  return { ...files, close, closes };
}

describe('sftpServer', () => {
  it('gives the results of one request at a time, in order, however long each call takes', async () => {
    let files;
    const client = await (await startServer(() => files)).dial();
    const number = (max) => fc.integer({ min: 0, max });
    const steps = fc.array(fc.tuple(fc.constantFrom('read', 'write', 'write', 'cut', 'stat'), number(1), number(3)), {
      minLength: 30,
      maxLength: 40,
    });
    const property = fc.asyncProperty(steps, fc.infiniteStream(number(3)), async (all, delays) => {
      async function play(isPipelined) {
        files = memoryFileSystem();
        for (const name of isPipelined ? ['read', 'write', 'stat', 'setAttributes'] : []) {
          const method = files[name];
          files[name] = async (...args) => {
            for (let left = delays.next().value; left > 0; left--) await turn();
            return method(...args);
          };
        }
        const { call, open, order, command } = await rawSession(client);
        const handles = [await open('f', READ | WRITE | CREATE), await open('f', READ | WRITE)];
        const results = [];
        for (const [at, [what, which, offset]] of all.entries()) {
          const handle = handles[which];
          const result = {
            read: () => call('read', { handle, offset, length: 4 }).then((r) => r.status ?? Buffer.concat(r.data)),
            write: () => call('write', { handle, offset, data: [Uint8Array.of(at)] }),
            cut: () => call('setstat', { path: 'f', attributes: { size: offset } }),
            stat: () => call('stat', { path: 'f' }).then(({ attributes }) => attributes.size),
          }[what]();
          results.push(isPipelined ? result : await result);
        }
        const outcome = [await Promise.all(results), order];
        command.close();
        return outcome;
      }
      expect(await play(true)).to.eql(await play(false));
    });
    await fc.assert(property, { numRuns: 15 });
  });

  for (const [concurrency, expected] of [
    [undefined, 8],
    [1, 1],
  ]) {
    it(`has ${expected} of many reads under way at once`, async () => {
      let [running, most] = [0, 0];
      async function read() {
        most = Math.max(most, ++running);
        for (let turns = 0; turns < 5; turns++) await turn();
        running--;
        return Uint8Array.of(1);
      }
      const server = await startServer({ stat() {}, open() {}, read }, { concurrency });
      const { call, open } = await rawSession(await server.dial());
      const handle = await open('f', READ);
      await Promise.all(Array.from({ length: 30 }, (_, offset) => call('read', { handle, offset, length: 1 })));
      expect(most).to.equal(expected);
    });
  }

  it('holds a client back while a write is stalled, and then joins the writes that waited', async () => {
    const [gate, stalled, writes] = [new Deferred(), new Deferred(), []];
    async function write(_file, position, pieces) {
      writes.push({ position, pieces });
      stalled.resolve();
      await gate.promise;
    }
    const server = await startServer({ stat() {}, open() {}, write }, {}, { window: 262_144 });
    const client = await server.dial();
    const other = await openSftp(client);
    const { call, open, command } = await rawSession(client);
    const [handle, data] = [await open('f', WRITE), randomBytes(12 * 2 ** 20)];
    const calls = [];
    for (let offset = 0; offset < data.length; offset += 32_768) {
      calls.push(call('write', { handle, offset, data: [data.subarray(offset, offset + 32_768)] }));
    }
    let hasLeft = false;
    const leaving = command.stdin.end().then(() => (hasLeft = true));
    await stalled.promise;
    // Enough round trips for all of it to pass several times over.
    for (let trips = 0; trips < 300; trips++) await other.realpath('.');
    expect({ hasLeft, writes: writes.length }).to.eql({ hasLeft: false, writes: 1 });
    gate.resolve();
    await Promise.all([...calls, leaving]);
    expect(Math.max(...writes.map(({ pieces }) => totalLength(pieces)))).to.equal(512 * 1024);
    expect(Buffer.concat(writes.flatMap(({ pieces }) => pieces)).equals(data)).to.equal(true);
  });

  it('stops reading a file for a client that takes no replies', async () => {
    let reads = 0;
    const read = (_file, _position, length) => (reads++, new Uint8Array(length));
    const client = await (await startServer({ stat() {}, open() {}, read })).dial({ window: 262_144 });
    const [command, other, machine] = [await client.subsystem('sftp'), await openSftp(client), new SftpClientMachine()];
    const send = () => command.stdin.write(Buffer.concat(machine.takeOutput()));
    const reply = async () => (machine.receive(await command.stdout.read()), machine.nextEvent());
    await send().then(reply);
    machine.request('open', { path: 'f', flags: READ, attributes: {} });
    const { handle } = (await send().then(reply)).reply;
    for (let n = 0; n < 100; n++) machine.request('read', { handle, offset: 0, length: 2 ** 32 - 1 });
    await send();
    for (let trips = 0; trips < 100; trips++) await other.realpath('.');
    expect(reads).to.be.within(8, 12);
    command.stdout.discard();
    await command.stdin.end();
    await command.exit;
    expect(reads).to.equal(100);
  });

  it('caps handles, before a file is made, and refuses one that is stale or made up', async () => {
    const files = memoryFileSystem({ files: { f: 'F' } });
    const { call, open } = await rawSession(await (await startServer(files, { maxHandles: 2 })).dial());
    expect(await call('limits', {})).to.include({ maxHandles: 2 });
    const [first, second, third] = await Promise.all([open('f', READ), open('f', READ), open('f', READ)]);
    expect([second.length, third]).to.eql([4, undefined]);
    expect(await call('open', { path: 'g', flags: WRITE | CREATE, attributes: {} })).to.include({
      message: 'Too many open files',
    });
    expect(files.list('/')).to.have.length(1);
    await call('close', { handle: first });
    const folder = (await call('opendir', { path: '/' })).handle;
    for (const handle of [first, new Uint8Array(0), new Uint8Array(4), new Uint8Array(256), folder]) {
      expect(await call('read', { handle, offset: 0, length: 1 })).to.include({ status: 'FAILURE' });
    }
    expect(await call('readdir', { handle: second })).to.include({ message: 'Not a directory' });
  });

  it('finishes its replies at EOF, frees the handles, and sends its exit status', async () => {
    const memory = memoryFileSystem();
    let isListing = true;
    function* list() {
      try {
        for (;;) yield { name: 'again' };
      } finally {
        isListing = false;
      }
    }
    const files = { ...watched(memory), list, write: (...args) => turn().then(() => memory.write(...args)) };
    const { call, open, command } = await rawSession(await (await startServer(files)).dial());
    const [whole, left] = [await open('whole', WRITE | CREATE), await open('left', WRITE | CREATE)];
    await call('opendir', { path: '/' });
    const write = (handle) => call('write', { handle, offset: 0, data: [Buffer.from('last words')] });
    const replies = [write(whole), call('close', { handle: whole }), write(left)];
    await command.stdin.end();
    expect(await command.exit).to.eql({ exitCode: 0, exitSignal: null });
    expect(await Promise.all(replies)).to.eql([{}, {}, {}]);
    expect({ closes: files.closes, isListing }).to.eql({ closes: [false, true], isListing: false });
  });

  it('frees the handles on a cut link, even one that was still being opened', async () => {
    const [memory, opening, gate] = [watched(memoryFileSystem()), new Deferred(), new Deferred()];
    async function slowOpen(path, how) {
      if (path === '/slow') await (opening.resolve(), gate.promise);
      return memory.open(path, how);
    }
    const server = await startServer(({ signal }) => {
      signal.addEventListener('abort', () => gate.resolve());
      return { ...memory, open: slowOpen };
    });
    const stream = connect(server.port, '127.0.0.1');
    const { call, open } = await rawSession(await server.dial({ stream }));
    const handle = await open('f', WRITE | CREATE);
    void open('slow', WRITE | CREATE);
    void call('write', { handle, offset: 0, data: [Buffer.from('lost')] });
    void call('close', { handle });
    await opening.promise;
    stream.destroy();
    await server.endings[0];
    expect(memory.closes).to.eql([true, true]);
    expect(server.errors).to.eql([]);
  });

  it('ends a session that is not SFTP with a reason', async () => {
    const command = await (await (await startServer(memoryFileSystem())).dial()).subsystem('sftp');
    await command.stdin.write('ls -l\n');
    expect(await command.stderr.text()).to.include('text in place of SFTP');
    expect((await command.exit).exitCode).to.equal(1);
  });

  it('tells a client the kind of an error, and nothing else about it', async () => {
    const errno = (code) => Object.assign(new Error(`${code}: open '/srv/hunter2'`), { code, path: '/srv/hunter2' });
    const cases = [
      [errno('ENOENT'), 'NO_SUCH_FILE', 'No such file'],
      [errno('EACCES'), 'PERMISSION_DENIED', 'Permission denied'],
      [errno('EDQUOT'), 'FAILURE', 'Disk quota exceeded'],
      [new SftpError('PERMISSION_DENIED', 'Only .csv files'), 'PERMISSION_DENIED', 'Only .csv files'],
      [new SftpError('NO_SUCH_FILE', 'Cannot open "/hunter2"', { path: '/hunter2' }), 'NO_SUCH_FILE', 'No such file'],
      [new SftpError('CONNECTION_LOST', 'Try later'), 'FAILURE', 'Try later'],
      ...[errno('EIO'), errno('constructor'), new Error('hunter2'), 'hunter2', null].map((it) => [
        it,
        'FAILURE',
        'Failure',
      ]),
    ];
    const stat = (path) => (path === '/nonsense' ? { size: -1 } : Promise.reject(cases[path.slice(1)][0]));
    const server = await startServer({ stat });
    const { call } = await rawSession(await server.dial());
    for (const [at, [, status, message]] of cases.entries()) {
      expect(await call('stat', { path: `${at}` })).to.eql({ status, message });
    }
    expect(server.errors.map(({ cause }) => cause)).to.eql(cases.slice(6).map(([thrown]) => thrown));
    expect(await call('stat', { path: 'nonsense' })).to.eql({ status: 'FAILURE', message: 'Failure' });
    expect(server.errors.at(-1)).to.include({
      code: 'HANDLER_FAILED',
      message: "The file system failed at SFTP's STAT.",
    });
    expect(await call('stat', { path: 'a\0b' })).to.include({ message: 'Invalid argument' });
    expect(await call('stat', { path: 'a/'.repeat(3000) })).to.include({ message: 'File name too long' });
  });

  it('needs only a few methods, and announces only what they can do', async () => {
    class Greeting {
      #bytes = Buffer.from('ahoy');
      stat = () => ({ size: 4, mode: 0o100444, mtime: new Date(1e12) });
      open() {}
      read(_file, position) {
        return this.#bytes.subarray(position);
      }
    }
    const sftp = await openSftp(await (await startServer(new Greeting())).dial());
    expect(sftp.extensions).to.eql(['limits@openssh.com', 'expand-path@openssh.com']);
    expect(await sftp.readFile('any', { encoding: 'utf8', end: 2 })).to.equal('aho');
    expect((await sftp.lstat('any')).mtime).to.eql(new Date(1e12));
    expect(await sftp.realpath('a/../b')).to.equal('/b');
    for (const call of [sftp.writeFile('f', ''), sftp.mkdir('d'), namesIn(sftp, '/')].map(failureOf)) {
      expect(await call).to.include({ status: 'OP_UNSUPPORTED' });
    }
  });

  it('gives each user a file system of their own, and none if the function throws', async () => {
    const homes = { ada: memoryFileSystem({ files: { a: '' } }), bob: memoryFileSystem({ files: { b: '' } }) };
    const server = await startServer(async ({ username }) => homes[username] ?? Promise.reject(new Error('hunter2')));
    const open = async (username) => openSftp(await server.dial({ username }));
    expect([await namesIn(await open('ada'), '/'), await namesIn(await open('bob'), '/')]).to.eql([['a'], ['b']]);
    expect((await failureOf(open('eve'))).message)
      .to.include('exit code 1')
      .and.not.to.include('hunter2');
    expect(server.errors[0].cause.message).to.equal('hunter2');
  });

  it("takes SYMLINK in the draft's order when told to", async () => {
    const files = memoryFileSystem();
    const { call } = await rawSession(await (await startServer(files, { symlinkOrder: 'draft' })).dial());
    await call('symlink', { first: 'link', second: 'target' });
    expect(files.readlink('link')).to.equal('target');
  });

  it('writes long names as ls does, with control characters spelled out', () => {
    const file = {
      name: 't-filexfer',
      mode: 0o100755,
      uid: 1000,
      gid: 50,
      size: 348_911,
      mtime: new Date('2001-03-25T14:29Z'),
    };
    const now = Date.parse('2001-04-01');
    expect(longNameOf(file, now)).to.equal('-rwxr-xr-x   1 1000     50         348911 Mar 25 14:29 t-filexfer');
    expect(longNameOf({ name: '\x1b[2J', mode: 0o47654 }, now)).to.equal(
      'drwSr-sr-T   1 0        0               0 Jan  1  1970 \\x1b[2J',
    );
  });

  it('refuses wrong arguments at once', () => {
    expect(() => sftpServer('/srv')).to.throw('needs a file system');
    for (const name of ['maxHandles', 'concurrency', 'symlinkOrder', 'onError']) {
      expect(() => sftpServer(memoryFileSystem(), { [name]: 0 })).to.throw(name);
    }
  });
});
