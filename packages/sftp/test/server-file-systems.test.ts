import { randomBytes } from 'node:crypto';
import { folderFileSystem, memoryFileSystem, openSftp } from '@hawser/sftp';
import { tempFolder } from '@hawser/testkit';
import { expect } from 'chai';
import { namesIn, rawSession, refused, startServer } from './server-setup.ts';

const same = (a, b) => expect(Buffer.compare(a, b)).to.equal(0);
const [READ, WRITE, CREATE] = [1, 2, 8];

const MAKERS = {
  'a folder': () => folderFileSystem(tempFolder()),
  'a file system in memory': () => memoryFileSystem(),
};

for (const [kind, make] of Object.entries(MAKERS)) {
  describe(`the server, on ${kind}`, () => {
    let files, server, client, sftp;
    before(async () => (client = await (server = await startServer(() => files)).dial()));
    beforeEach(async () => {
      files = make();
      sftp = await openSftp(client);
    });
    afterEach(async () => {
      await sftp.close();
      expect(server.errors).to.eql([]);
    });

    it('keeps files of any size', async () => {
      for (const size of [3_000_000, 0, 1, 4096, 261_121]) {
        const data = randomBytes(size);
        await sftp.writeFile('f', data);
        same(await sftp.readFile('/f'), data);
      }
    });

    it('keeps content past 4 GiB, with zeros in the hole', async () => {
      await sftp.writeFile('big', 'far out', { start: 2 ** 32 + 4093 });
      expect((await sftp.stat('big')).size).to.equal(2 ** 32 + 4100);
      expect(await sftp.readFile('big', { start: 2 ** 32 + 4091, encoding: 'utf8' })).to.equal('\0\0far out');
      same(await sftp.readFile('big', { start: 4090, end: 4105 }), Buffer.alloc(16));
    });

    it('refuses a position that a number cannot hold', async () => {
      const { call, open } = await rawSession(client);
      await sftp.writeFile('f', 'kept');
      const handle = await open('f', READ | WRITE);
      const offset = 2 ** 63;
      expect(await call('write', { handle, offset, data: [Buffer.from('x')] })).to.include({
        message: 'File too large',
      });
      expect(await call('fsetstat', { handle, attributes: { size: offset } })).to.include({
        message: 'File too large',
      });
      expect(await call('read', { handle, offset, length: 4 })).to.include({ status: 'EOF' });
      await call('close', { handle });
      expect(await sftp.readFile('f', 'utf8')).to.equal('kept');
    });

    it('honours the flags of OPEN', async () => {
      await refused(sftp.open('f', 'r+'), 'NO_SUCH_FILE');
      await sftp.writeFile('f', 'one', { flags: 'wx', mode: 0o600 });
      await refused(sftp.open('f', 'wx'), 'FAILURE', 'File exists');
      const { call, open } = await rawSession(client);
      const [appending, reading] = [await open('f', WRITE | 4), await open('f', READ)];
      await call('write', { handle: appending, offset: 0, data: [Buffer.from(' two')] });
      expect(await call('read', { handle: appending, offset: 0, length: 1 })).to.include({
        status: 'PERMISSION_DENIED',
      });
      expect(await call('write', { handle: reading, offset: 0, data: [] })).to.include({ status: 'PERMISSION_DENIED' });
      expect(await sftp.readFile('f', 'utf8')).to.equal('one two');
      expect((await sftp.stat('f')).mode).to.equal(0o100600);
      await refused(sftp.open('/'), 'FAILURE', 'Is a directory');
      await refused(sftp.writeFile('f/g', ''), 'NO_SUCH_FILE', 'Not a directory');
    });

    it('does not take the name of a missing folder for that of a file', async () => {
      await sftp.writeFile('f', '');
      await refused(sftp.writeFile('missing/', ''), 'FAILURE');
      await refused(sftp.rename('f', 'missing/'), 'NO_SUCH_FILE');
      await refused(sftp.unlink('f/'), 'NO_SUCH_FILE');
      expect(await namesIn(sftp, '')).to.eql(['f']);
    });

    it('sets sizes, modes and times, by path and by handle', async () => {
      const [atime, mtime] = [new Date(1e12), new Date(2e12)];
      await sftp.writeFile('f', 'abcdef');
      await sftp.truncate('f', 2);
      await sftp.setAttributes('f', { size: 4, mode: 0o640, atime, mtime });
      expect(await sftp.stat('f')).to.deep.include({ size: 4, mode: 0o100640, atime, mtime });
      expect(await sftp.readFile('f', 'utf8')).to.equal('ab\0\0');
      const file = await sftp.open('f', 'r+');
      await sftp.unlink('f');
      await file.setAttributes({ size: 1, mode: 0o700 });
      await file.sync();
      expect(await file.stat()).to.include({ size: 1, mode: 0o100700 });
      same(await file.read(9), Buffer.from('a'));
      await file.close();
    });

    it('makes, lists and removes folders', async () => {
      const names = ['a b', 'naïve ⚓', 'line\nfeed', 'latin\udce9', 'back\\slash', '__proto__'];
      for (let n = 0; n < 70; n++) names.push(`${n}`.padEnd(200, '-'));
      await sftp.mkdir('a/b', { recursive: true, mode: 0o700 });
      await Promise.all(names.map((name) => sftp.writeFile(`a/b/${name}`, '')));
      expect(await namesIn(sftp, 'a/b')).to.eql(names.sort());
      expect((await sftp.stat('a/b')).mode).to.equal(0o40700);
      await refused(sftp.mkdir('a'), 'FAILURE', 'File exists');
      await refused(sftp.mkdir('x'.repeat(256)), 'FAILURE', 'too long');
      await refused(sftp.rmdir('a'), 'FAILURE', 'not empty');
      await refused(sftp.rmdir('a/b/a b'), 'NO_SUCH_FILE');
      await refused(sftp.unlink('a'), 'FAILURE');
      await refused(namesIn(sftp, 'missing'), 'NO_SUCH_FILE');
      await refused(namesIn(sftp, 'a/b/a b'), 'NO_SUCH_FILE');
      await sftp.rm('a', { recursive: true });
      expect(await namesIn(sftp, '/')).to.eql([]);
      await refused(sftp.rmdir('/'), 'PERMISSION_DENIED');
      await refused(sftp.rename('/', 'x'), 'PERMISSION_DENIED');
    });

    it('replaces a file with posix-rename, and never with RENAME', async () => {
      await Promise.all([sftp.writeFile('a', 'A'), sftp.writeFile('b', 'B'), sftp.mkdir('d')]);
      await refused(sftp.rename('a', 'b', { overwrite: false }), 'FAILURE', 'File exists');
      await refused(sftp.rename('a', 'd'), 'FAILURE', 'Is a directory');
      await refused(sftp.rename('d', 'd/e'), 'FAILURE', 'Invalid argument');
      await sftp.rename('a', 'b');
      await sftp.rename('b', 'b');
      await sftp.rename('b', 'd/c', { overwrite: false });
      await sftp.rename('d', 'e/');
      expect(await namesIn(sftp, '.')).to.eql(['e']);
      expect(await sftp.readFile('e/c', 'utf8')).to.equal('A');
    });

    it('makes and follows links', async () => {
      await sftp.mkdir('d/e', { recursive: true });
      await sftp.writeFile('d/f', 'F');
      const links = { 'd/e/up': '../f', absolute: '/d/e', top: '/', dangling: 'new', loop: 'loop' };
      for (const [path, target] of Object.entries(links)) await sftp.symlink(target, path);
      for (const [path, target] of Object.entries(links)) expect(await sftp.readlink(path)).to.equal(target);
      expect(await sftp.readFile('top/absolute/up', 'utf8')).to.equal('F');
      expect(await sftp.realpath('absolute/up')).to.equal('/d/f');
      expect(await sftp.realpath('absolute/missing')).to.equal('/d/e/missing');
      expect([(await sftp.lstat('absolute')).isSymbolicLink(), (await sftp.lstat('absolute/')).isDirectory()]).to.eql([
        true,
        true,
      ]);
      await refused(sftp.stat('loop'), 'NO_SUCH_FILE', 'Too many levels');
      await refused(sftp.readlink('d'), 'FAILURE');
      await refused(sftp.open('dangling', 'wx'), 'FAILURE', 'File exists');
      await sftp.writeFile('dangling', 'N');
      expect(await sftp.readFile('new', 'utf8')).to.equal('N');

      const mtime = new Date(1e12);
      await sftp.setAttributes('dangling', { atime: mtime, mtime }, { followLinks: false });
      expect((await sftp.lstat('dangling')).mtime).to.eql(mtime);
      expect((await sftp.stat('dangling')).mtime).not.to.eql(mtime);

      await sftp.link('d/f', 'hard');
      await sftp.appendFile('hard', 'G');
      await sftp.unlink('hard');
      expect(await sftp.readFile('d/f', 'utf8')).to.equal('FG');
    });

    it('copies within the server, and ends even when the two handles are one file', async () => {
      const data = randomBytes(600_000);
      await sftp.writeFile('f', data);
      await sftp.copyFile('f', 'g');
      same(await sftp.readFile('g'), data);
      const { call, open } = await rawSession(client);
      const [from, to] = [await open('f', READ), await open('f', READ | WRITE | CREATE)];
      const copy = (more) => call('copyData', { from, fromOffset: 0, length: 0, to, toOffset: data.length, ...more });
      expect(await copy({})).to.eql({});
      same(await sftp.readFile('f'), Buffer.concat([data, data]));
      expect(await copy({ from: to })).to.include({ status: 'FAILURE' });
      expect(await copy({ fromOffset: 2 * data.length - 1, length: 2 })).to.include({ status: 'EOF' });
    });

    it('tells of its space', async () => {
      const { frsize, blocks, bavail, flag } = await sftp.statfs('/');
      expect(frsize * bavail).to.be.within(1, frsize * blocks);
      expect(flag).to.equal(0);
    });

    it('starts relative paths and ~ at the home', async () => {
      await sftp.mkdir('/home/ada', { recursive: true });
      files = { ...files, home: '/home/ada' };
      const atHome = await openSftp(client);
      const paths = ['', '.', '~', '~ada/x', '~/..', '../../../..', '//home/./ada/'];
      const expected = ['/home/ada', '/home/ada', '/home/ada', '/home/ada/x', '/home', '/', '/home/ada'];
      expect(await Promise.all(paths.map((path) => atHome.realpath(path)))).to.eql(expected);
      await refused(atHome.realpath('~root'), 'NO_SUCH_FILE', 'No such user');
    });

    it('changes nothing when it is read-only', async () => {
      await Promise.all([sftp.writeFile('f', 'kept'), sftp.mkdir('d')]);
      const before = await sftp.stat('f');
      files = { ...files, readOnly: true };
      const reader = await openSftp(client);
      const file = await reader.open('f');
      const changes = [
        ...['w', 'a', 'r+'].map((flags) => () => reader.open('f', flags)),
        () => file.setAttributes({ mode: 0 }),
        () => reader.chmod('f', 0),
        () => reader.unlink('f'),
        () => reader.rename('f', 'g'),
        () => reader.mkdir('e'),
        () => reader.rmdir('d'),
        () => reader.symlink('f', 'l'),
      ];
      for (const change of changes) await refused(change(), 'PERMISSION_DENIED', 'Read-only');
      const { call } = await rawSession(client);
      expect(await call('open', { path: 'g', flags: READ | CREATE, attributes: {} })).to.include({
        status: 'PERMISSION_DENIED',
      });
      expect(await call('hardlink', { from: 'f', to: 'g' })).to.include({ status: 'OP_UNSUPPORTED' });
      expect(await reader.stat('f')).to.eql(before);
      expect(await namesIn(reader, '/')).to.eql(['d', 'f']);
      expect(await reader.readFile('f', 'utf8')).to.equal('kept');
      expect((await reader.statfs('/')).flag).to.equal(1);
      expect(reader.extensions.map((name) => name.split('@')[0])).to.have.members([
        'statvfs',
        'fstatvfs',
        'limits',
        'expand-path',
      ]);
    });
  });
}

describe('a file system in memory', () => {
  it('starts with the files that it is given', async () => {
    const given = { 'a/text': 'ahoy', '/bytes': Uint8Array.of(1, 2), empty: {}, 'b/link': { link: '../a/text' } };
    const files = memoryFileSystem({ files: given, home: '/home/ada' });
    const sftp = await openSftp(await (await startServer(files)).dial());
    expect(await namesIn(sftp, '.')).to.eql(['a', 'b', 'empty']);
    expect(await sftp.readFile('/home/ada/b/link', 'utf8')).to.equal('ahoy');
    expect(files.readFile('/bytes')).to.eql(Uint8Array.of(1, 2));
    expect(() => memoryFileSystem({ files: { a: { b: 'nested' } } })).to.throw('"a": It must be text');
    expect(() => memoryFileSystem({ files: { a: '', 'a/b': '' } })).to.throw('"a/b": Not a directory');
  });

  it('plays a full disk, on which a write can go on once there is room', async () => {
    const files = memoryFileSystem({ capacity: 40_960 });
    const sftp = await openSftp(await (await startServer(files)).dial());
    const data = randomBytes(100_000);
    await refused(sftp.writeFile('f', data), 'FAILURE', 'No space left on device');
    same(files.readFile('f'), data.subarray(0, 40_960));
    expect(await sftp.statfs('/')).to.include({ blocks: 10, bavail: 0 });
    files.capacity = 409_600;
    await sftp.appendFile('f', data.subarray(40_960));
    same(files.readFile('f'), data);
    await sftp.unlink('f');
    expect(await sftp.statfs('/')).to.include({ blocks: 100, bavail: 100 });
  });
});
