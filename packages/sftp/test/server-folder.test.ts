import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { folderFileSystem, openSftp } from '@hawser/sftp';
import { tempFolder } from '@hawser/testkit';
import { expect } from 'chai';
import { namesIn, rawSession, refused, startServer } from './server-setup.ts';

describe('a served folder', () => {
  let outer, root, files, server, client, sftp;
  before(async () => (client = await (server = await startServer(() => files ?? folderFileSystem(root))).dial()));
  beforeEach(async () => {
    [outer, files] = [fs.realpathSync(tempFolder()), undefined];
    root = `${outer}/served`;
    for (const folder of [root, `${root}-private`]) fs.mkdirSync(folder);
    for (const folder of [outer, `${root}-private`]) fs.writeFileSync(`${folder}/secret`, 'secret', { mode: 0o600 });
    sftp = await openSftp(client);
  });
  afterEach(() => {
    expect(fs.readdirSync(outer).sort()).to.eql(['secret', 'served', 'served-private']);
    expect(fs.readdirSync(`${root}-private`)).to.eql(['secret']);
    for (const path of [`${outer}/secret`, `${root}-private/secret`]) {
      expect(fs.statSync(path)).to.include({ mode: 0o100600, size: 6, nlink: 1 });
    }
    expect(server.errors).to.eql([]);
  });

  /** Everything that takes a path, on what is in `folder`. */
  async function expectOutOfReach(folder, status) {
    const [secret, fresh] = [`${folder}/secret`, `${folder}/fresh`];
    await sftp.writeFile('/mine', '');
    const tries = [
      () => sftp.readFile(secret),
      () => sftp.writeFile(secret, 'x'),
      () => sftp.writeFile(fresh, 'x', { flags: 'wx' }),
      () => namesIn(sftp, folder),
      ...['stat', 'lstat', 'statfs', 'realpath', 'readlink', 'unlink', 'rmdir', 'truncate'].map(
        (name) => () => sftp[name](secret),
      ),
      () => sftp.chmod(secret, 0o777),
      () => sftp.setAttributes(secret, { mode: 0o777 }, { followLinks: false }),
      () => sftp.mkdir(fresh),
      () => sftp.symlink('x', fresh),
      () => sftp.link(secret, '/taken'),
      () => sftp.link('/mine', fresh),
      ...[true, false].flatMap((overwrite) => [
        () => sftp.rename(secret, '/taken', { overwrite }),
        () => sftp.rename('/mine', fresh, { overwrite }),
      ]),
    ];
    for (const attempt of tries) {
      const { message } = await refused(attempt(), status);
      expect(message.replaceAll(folder, '')).not.to.include(outer);
    }
  }

  it('cannot be left by .., for a sibling with the same prefix, or by a local path', async () => {
    await refused(sftp.readFile('../secret'), 'NO_SUCH_FILE');
    for (const folder of ['../served-private', '/x/../../served-private', '-private', outer]) {
      await expectOutOfReach(folder, 'NO_SUCH_FILE');
    }
    expect(await namesIn(sftp, '/..')).to.eql(['mine']);
  });

  it('cannot be left by a link that is there', async () => {
    const links = {
      up: '..',
      sibling: '../served-private',
      absolute: outer,
      prefix: `${root}-private`,
      via: `${root}/..`,
      chain: 'up',
    };
    for (const [name, target] of Object.entries(links)) fs.symlinkSync(target, `${root}/${name}`);
    for (const name of Object.keys(links)) await expectOutOfReach(name, 'PERMISSION_DENIED');
    await refused(sftp.readlink('absolute'), 'PERMISSION_DENIED');
    await sftp.unlink('absolute');
  });

  it('cannot be left by a link that the client makes, or moves', async () => {
    await sftp.mkdir('a');
    await sftp.symlink('..', 'a/up');
    expect(await sftp.realpath('a/up')).to.equal('/');
    await sftp.rename('a/up', 'moved');
    await sftp.symlink('/..', 'above');
    await sftp.symlink(outer, 'local');
    await expectOutOfReach('moved', 'PERMISSION_DENIED');
    await expectOutOfReach('above', 'PERMISSION_DENIED');
    await expectOutOfReach('local', 'NO_SUCH_FILE');
  });

  it('does not act through a link that is the last part of a path', async () => {
    await sftp.symlink('../secret', 'old');
    await sftp.symlink('../fresh', 'new');
    const tries = [
      sftp.readFile('old'),
      sftp.writeFile('new', ''),
      sftp.chmod('old', 0o777),
      sftp.truncate('old'),
      sftp.link('old', 'hard'),
    ];
    await Promise.all(tries.map((attempt) => refused(attempt, 'PERMISSION_DENIED')));
    for (const attributes of [{ mode: 0o777 }, { size: 0 }]) {
      await refused(sftp.setAttributes('old', attributes, { followLinks: false }), 'OP_UNSUPPORTED');
    }
  });

  it('lets no rename come between the check of a path and its use', async () => {
    const deep = 'door/1/2/3/4/5/6/7/8';
    for (const folder of [root, `${root}/../served-private`]) fs.mkdirSync(`${folder}/${deep}`, { recursive: true });
    fs.writeFileSync(`${root}/${deep}/f`, 'in');
    fs.writeFileSync(`${root}-private/${deep}/f`, 'outside');
    fs.symlinkSync('../served-private/door', `${root}/link`);
    const [one, other] = [folderFileSystem(root), folderFileSystem(root)];
    const looking = one.stat(`/${deep}/${'../8/'.repeat(50)}f`);
    await other.replace('/door', '/away');
    await other.replace('/link', '/door');
    const { size } = await looking;
    fs.rmSync(`${root}-private/door`, { recursive: true });
    expect(size).to.equal(2);
  });

  it('does not describe what is behind a link that takes the place of a folder being listed', async () => {
    fs.mkdirSync(`${root}/d`);
    for (let n = 0; n < 500; n++) fs.writeFileSync(`${root}/d/${n}`, '');
    const { call } = await rawSession(client);
    const { handle } = await call('opendir', { path: 'd' });
    await sftp.rename('d', 'e');
    await sftp.symlink('..', 'd');
    expect(await call('readdir', { handle })).to.include({ status: 'PERMISSION_DENIED' });
  });

  it("stores an absolute link so that it means the same locally, and hides the folder's path in one", async () => {
    await sftp.symlink('/etc/passwd', 'made');
    expect(fs.readlinkSync(`${root}/made`)).to.equal(`${root}/etc/passwd`);
    fs.symlinkSync(`${root}/v2`, `${root}/current`);
    expect(await sftp.readlink('current')).to.equal('/v2');
  });

  it('lists a FIFO, but does not open it', async () => {
    execFileSync('mkfifo', [`${root}/fifo`]);
    expect(await namesIn(sftp, '/')).to.eql(['fifo']);
    for (const flags of ['r', 'w']) await refused(sftp.open('fifo', flags), 'FAILURE', 'Not a regular file');
    await refused(sftp.truncate('fifo'), 'FAILURE', 'Not a regular file');
  });

  it('makes no file setuid or setgid', async () => {
    const file = await sftp.open('f', 'w', { mode: 0o6700 });
    const modes = [(await file.stat()).mode];
    await file.setAttributes({ mode: 0o6750 });
    modes.push((await file.stat()).mode);
    await sftp.chmod('f', 0o6755);
    await file.close();
    expect([...modes, fs.statSync(`${root}/f`).mode]).to.eql([0o100700, 0o100750, 0o100755]);
  });

  it('stays read-only in a wrapper that loses the flag', async () => {
    fs.writeFileSync(`${root}/f`, 'kept');
    files = { ...folderFileSystem(root, { readOnly: true }), readOnly: false, write() {} };
    const wrapped = await openSftp(client);
    await refused(wrapped.writeFile('f', ''), 'PERMISSION_DENIED');
    await refused(wrapped.unlink('f'), 'OP_UNSUPPORTED');
    expect(await wrapped.readFile('f', 'utf8')).to.equal('kept');
  });

  it('must be a folder', () => {
    expect(() => folderFileSystem(`${root}/missing`)).to.throw(/^Cannot serve ".*missing": no such file/);
    expect(() => folderFileSystem(`${outer}/secret`)).to.throw('it is not a folder');
    expect(() => folderFileSystem('')).to.throw('not empty');
  });
});
