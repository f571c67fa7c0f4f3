import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { promisify } from 'node:util';
import { folderFileSystem, memoryFileSystem, openSftp } from '@hawser/sftp';
import {
  makeKeyFile,
  needsPeers,
  onCleanup,
  requirePeers,
  runPsftp,
  runScp,
  runSftp,
  startPython,
  tempFolder,
} from '@hawser/testkit';
import { expect } from 'chai';
import ssh2 from 'ssh2';
import { startServer } from './server-setup.ts';

const DATA = randomBytes(1_500_000);
const FAR = 2 ** 32 + 5;
const env = { LC_ALL: 'C.UTF-8' };

function succeeded({ exitCode, stdout, stderr }) {
  expect(exitCode, stdout + stderr).to.equal(0);
  return stdout;
}

function readAt(path, position) {
  const [file, bytes] = [fs.openSync(path), Buffer.alloc(16)];
  const length = fs.readSync(file, bytes, 0, bytes.length, position);
  fs.closeSync(file);
  return bytes.toString('utf8', 0, length);
}

function makeTree(top) {
  fs.mkdirSync(`${top}/with space/empty folder`, { recursive: true });
  const files = { empty: '', 'with space/naïve ⚓.bin': DATA, 'with space/-run': '#!/bin/sh\n' };
  for (const [name, data] of Object.entries(files)) fs.writeFileSync(`${top}/${name}`, data);
  fs.chmodSync(`${top}/with space/-run`, 0o751);
  for (const name of fs.readdirSync(top, { recursive: true })) fs.utimesSync(`${top}/${name}`, 1e9, 1e9 + name.length);
}

function describeTree(top) {
  const describeOne = (name) => {
    const [path, stats] = [`${top}/${name}`, fs.lstatSync(`${top}/${name}`)];
    if (stats.isSymbolicLink()) return [name, fs.readlinkSync(path)];
    return [name, stats.mode, stats.mtimeMs, stats.isFile() && fs.readFileSync(path, 'base64')];
  };
  return fs.readdirSync(top, { recursive: true }).sort().map(describeOne);
}

describe("the server, with other people's clients", () => {
  needsPeers('ssh');
  let server, login, files, root, local;
  before(async () => {
    server = await startServer(() => files);
    login = { port: server.port, hostKey: server.hostKey.toString(), identity: (await makeKeyFile()).path };
  });
  beforeEach(() => {
    [root, local] = [tempFolder(), tempFolder()];
    files = folderFileSystem(root);
    fs.writeFileSync(`${local}/up`, DATA);
  });
  afterEach(() => expect(server.errors).to.eql([]));
  const holdsData = (path) => expect(fs.readFileSync(path).equals(DATA), path).to.equal(true);

  it("takes every file command of OpenSSH's sftp", async () => {
    const { uid, gid } = fs.statSync(root);
    fs.writeFileSync(`${root}/half`, DATA.subarray(0, 700_001));
    fs.writeFileSync(`${local}/half`, DATA.subarray(0, 300_001));
    const batch = [
      ...[
        'version',
        'reput up half',
        'reget half half',
        'mkdir d',
        'cd d',
        'pwd',
        'put -f up first',
        'rename first file',
      ],
      ...['put up old', 'rename -l old older', 'rm older', 'mkdir e', 'rmdir e', 'cp file copy', 'ln file hard'],
      ...['ln -s file link', 'symlink file other', 'chmod 640 file', `chown ${uid} file`, `chgrp ${gid} file`],
      ...[`chown -h ${uid} link`, 'get link down', 'ls -l', 'ls -1 c*', 'df', 'df -hi', '-get missing', '-rmdir /d'],
    ];
    const result = await runSftp(login, batch, { cwd: local });
    expect(succeeded(result))
      .to.include('Remote working directory: /d\n')
      .and.to.match(/^-rw-r----- .* 1500000 \w{3} [ \d]\d \d\d:\d\d file$/m)
      .and.to.match(/^lrwxrwxrwx .* link$/m)
      .and.to.match(/ls -1 c\*\ncopy\n/)
      .and.to.match(/%Capacity\n +[1-9]\d+ /);
    expect(result.stderr.trim().split(/\r?\n/)).to.eql(['File "/d/missing" not found.', 'remote rmdir "/d": Failure']);
    expect(fs.readdirSync(`${root}/d`).sort()).to.eql(['copy', 'file', 'hard', 'link', 'other']);
    expect([fs.readlinkSync(`${root}/d/link`), fs.statSync(`${root}/d/hard`).nlink]).to.eql(['file', 2]);
    for (const path of [`${root}/half`, `${root}/d/copy`, `${local}/half`, `${local}/down`]) holdsData(path);
  });

  it('lets sftp resume past 4 GiB, both ways', async () => {
    for (const path of [`${local}/big`, `${root}/big`, `${local}/back`]) {
      fs.writeFileSync(path, '');
      fs.truncateSync(path, FAR);
    }
    fs.appendFileSync(`${local}/big`, 'far');
    succeeded(await runSftp(login, ['reput big', 'reget big back'], { cwd: local }));
    expect([readAt(`${root}/big`, FAR - 1), readAt(`${local}/back`, FAR - 1)]).to.eql(['\0far', '\0far']);
  });

  for (const [kind, make] of Object.entries({ 'a folder': () => files, memory: () => memoryFileSystem() })) {
    it(`takes a tree into ${kind} and back, with scp -rp, sftp and our own client`, async () => {
      files = make();
      makeTree(`${local}/tree`);
      succeeded(await runScp(login, ['-rp', 'tree', '127.0.0.1:by scp'], { cwd: local, env }));
      succeeded(await runScp(login, ['-rp', '127.0.0.1:~/by scp', 'scp'], { cwd: local, env }));
      succeeded(await runSftp(login, ['put -Rp tree', 'get -Rp tree sftp'], { cwd: local, env }));
      for (const copy of ['scp', 'sftp'])
        expect(describeTree(`${local}/${copy}`)).to.eql(describeTree(`${local}/tree`));

      // Neither of those copies a link as a link.
      const links = { near: 'with space/-run', dangling: '../nowhere', absolute: '/etc/passwd' };
      for (const [name, target] of Object.entries(links)) fs.symlinkSync(target, `${local}/tree/${name}`);
      const sftp = await openSftp(await server.dial());
      await sftp.upload(`${local}/tree`, 'ours', { recursive: true, preserve: true });
      await sftp.download('ours', `${local}/ours`, { recursive: true, preserve: true });
      expect(describeTree(`${local}/ours`)).to.eql(describeTree(`${local}/tree`));
    });
  }

  it('takes an upload into a file system of few methods', async () => {
    const { stat, open, write, close, setAttributes, readFile } = memoryFileSystem();
    files = { stat, open, write, close };
    succeeded(await runSftp(login, ['put up one'], { cwd: local }));
    files = { ...files, setAttributes };
    succeeded(await runScp(login, ['up', '127.0.0.1:two'], { cwd: local }));
    expect([DATA.equals(readFile('one')), DATA.equals(readFile('two'))]).to.eql([true, true]);
  });

  it('has scp fail on a full disk, and on a folder that is not there', async () => {
    files = memoryFileSystem({ capacity: 100_000 });
    for (const target of ['full', 'missing/']) {
      expect((await runScp(login, ['up', `127.0.0.1:${target}`], { cwd: local })).exitCode).to.equal(1);
    }
    expect(files.list('/').map(({ name }) => name)).to.eql(['full']);
  });

  it("serves PuTTY's psftp", async function () {
    requirePeers(this, 'putty');
    makeTree(`${local}/tree`);
    const batch = [
      'mkdir d',
      'cd d',
      'put up first',
      'mv first file',
      'chmod 640 file',
      'get file down',
      'put up gone',
      'del gone',
      'mkdir e',
      'rmdir e',
      'put -r tree',
      'get -r tree back',
      'dir',
    ];
    expect(succeeded(await runPsftp(login, batch, { cwd: local, env }))).to.match(/^-rw-r----- .* 1500000 .* file$/m);
    expect(fs.readdirSync(`${root}/d`).sort()).to.eql(['file', 'tree']);
    holdsData(`${local}/down`);
    const contents = (top) => describeTree(top).map(([name, , , data]) => [name, data]);
    expect(contents(`${local}/back`)).to.eql(contents(`${local}/tree`));
  });

  function expectErrandsDone(seen) {
    const folder = `${root}/dé jà`;
    expect(seen).to.eql([['far', 'file', 'link'], 'file', 'far']);
    expect(fs.readlinkSync(`${folder}/link`)).to.equal('file');
    expect(fs.statSync(`${folder}/file`)).to.include({ mode: 0o100640, mtimeMs: 1e12 });
    expect(readAt(`${folder}/far`, FAR - 1)).to.equal('\0far');
    holdsData(`${local}/down`);
  }

  for (const peer of ['paramiko', 'asyncssh']) {
    it(`serves ${peer}`, async function () {
      requirePeers(this, peer);
      const args = [`${import.meta.dirname}/server-clients.py`, peer, String(login.port), login.identity, local];
      expectErrandsDone(JSON.parse(succeeded(await startPython(peer, args).exit)));
    });
  }

  it('serves ssh2', async () => {
    const client = new ssh2.Client();
    onCleanup(() => void client.end());
    client.connect({
      host: '127.0.0.1',
      port: login.port,
      username: 'ada',
      privateKey: fs.readFileSync(login.identity),
    });
    await once(client, 'ready');
    const sftp = await promisify(client.sftp).call(client);
    const call = (name, ...args) => promisify(sftp[name]).call(sftp, ...args);
    await call('mkdir', 'dé jà');
    await call('fastPut', `${local}/up`, 'first');
    await call('ext_openssh_rename', 'first', 'dé jà/file');
    await call('setstat', 'dé jà/file', { mode: 0o640, atime: 1e9, mtime: 1e9 });
    await call('symlink', 'file', 'dé jà/link');
    await call('fastGet', 'dé jà/link', `${local}/down`);
    const [handle, far] = [await call('open', 'dé jà/far', 'w+'), Buffer.alloc(3)];
    await call('write', handle, Buffer.from('far'), 0, 3, FAR);
    await call('read', handle, far, 0, 3, FAR);
    await call('close', handle);
    const names = (await call('readdir', 'dé jà')).map(({ filename }) => filename);
    expectErrandsDone([names.sort(), await call('readlink', 'dé jà/link'), far.toString()]);
  });
});
