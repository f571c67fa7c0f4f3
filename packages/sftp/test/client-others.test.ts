import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { openSftp } from '@hawser/sftp';
import { connect } from '@hawser/ssh';
import {
  listenOnLoopback,
  LOOPBACK,
  makeKeyFile,
  needsPeers,
  onCleanup,
  startPythonServer,
  tempFolder,
} from '@hawser/testkit';
import { expect } from 'chai';
import ssh2 from 'ssh2';
import { after, expectContent, MIB, oldFile, sampleTree, snapshot } from './sample-files.ts';
import { failureOf } from './setup.ts';

async function sftpTo(port, key, hostKey) {
  const privateKey = fs.readFileSync(key.path);
  const client = await connect({ host: LOOPBACK, port, username: 'ada', privateKey, trustHost: hostKey.publicLine });
  onCleanup(() => client.close());
  return openSftp(client);
}

describe("the client, with asyncssh's server", () => {
  needsPeers('ssh', 'asyncssh');
  let sftp, dir;
  before(async () => {
    const key = await makeKeyFile();
    const options = { sftp_factory: true };
    const { port, hostKey } = await startPythonServer('asyncssh', { authorizedKeys: [key.publicLine], options });
    sftp = await sftpTo(port, key, hostKey);
  });
  beforeEach(() => void (dir = tempFolder()));

  it('reads, writes, appends and copies', async () => {
    const data = randomBytes(300_000);
    await sftp.writeFile(`${dir}/f`, data.subarray(0, 100_000));
    await sftp.appendFile(`${dir}/f`, data.subarray(100_000));
    await sftp.copyFile(`${dir}/f`, `${dir}/copy`);
    await pipeline(sftp.createReadStream(`${dir}/f`), sftp.createWriteStream(`${dir}/piped`));
    for (const name of ['f', 'copy', 'piped']) expectContent(`${dir}/${name}`, data);
    expectContent(`${dir}/f`, await sftp.readFile(`${dir}/f`));
    expectContent(`${dir}/f`, await buffer(sftp.readChunks(`${dir}/f`)));
    expect(await failureOf(sftp.readFile(`${dir}/none`))).to.include({ status: 'NO_SUCH_FILE', path: `${dir}/none` });
  });

  it('works on a handle, past 4 GiB too', async () => {
    const [file, position] = [await sftp.open(`${dir}/f`, 'w+'), 2 ** 32 + 5];
    await file.write('ahoy');
    await file.write('far', { position });
    await file.sync();
    expect(Buffer.from(await file.read(9, { position })).toString()).to.equal('far');
    expect([(await file.stat()).size, fs.statSync(`${dir}/f`).size]).to.eql([position + 3, position + 3]);
    await file.truncate(2);
    await file.setAttributes({ mode: 0o604 });
    await file.close();
    expect(fs.statSync(`${dir}/f`)).to.include({ size: 2, mode: 0o100604 });
  });

  it('sets and gets attributes', async () => {
    fs.writeFileSync(`${dir}/f`, 'ahoy');
    await sftp.truncate(`${dir}/f`, 3);
    await sftp.chmod(`${dir}/f`, 0o640);
    await sftp.chown(`${dir}/f`, process.getuid(), process.getgid());
    await sftp.utimes(`${dir}/f`, 1000, 2000);
    expect(fs.statSync(`${dir}/f`)).to.include({ size: 3, mode: 0o100640, atimeMs: 1e6, mtimeMs: 2e6 });
    expect(await sftp.stat(`${dir}/f`)).to.deep.include({ size: 3, mode: 0o100640, mtime: new Date(2e6) });
    expect((await sftp.statfs(dir)).blocks).to.equal(fs.statfsSync(dir).blocks);
  });

  it("makes links, with SYMLINK's arguments in the draft's order", async () => {
    fs.writeFileSync(`${dir}/f`, 'ahoy');
    await sftp.symlink(`${dir}/f`, `${dir}/soft`);
    await sftp.link(`${dir}/f`, `${dir}/hard`);
    expect([fs.readlinkSync(`${dir}/soft`), fs.statSync(`${dir}/f`).nlink]).to.eql([`${dir}/f`, 2]);
    expect([await sftp.readlink(`${dir}/soft`), await sftp.realpath(`${dir}/./soft`)]).to.eql(
      Array(2).fill(`${dir}/f`),
    );
    expect((await sftp.lstat(`${dir}/soft`)).isSymbolicLink()).to.equal(true);
  });

  it('makes, lists, renames and removes', async () => {
    await sftp.mkdir(`${dir}/a/b/c`, { recursive: true });
    for (const name of ['x', 'y', 'z', 'b/f']) fs.writeFileSync(`${dir}/a/${name}`, name);
    await sftp.rename(`${dir}/a/x`, `${dir}/a/y`);
    await sftp.unlink(`${dir}/a/z`);
    await sftp.rmdir(`${dir}/a/b/c`);
    expect(fs.readdirSync(`${dir}/a/b`)).to.eql(['f']);
    const listed = {};
    for await (const entry of sftp.readdir(`${dir}/a`)) listed[entry.name] = entry.isDirectory();
    expect(listed).to.eql({ b: true, y: false });
    expectContent(`${dir}/a/y`, 'x');
    await sftp.rm(`${dir}/a`, { recursive: true });
    expect(fs.readdirSync(dir)).to.eql([]);
  });

  it('takes a tree there and back', async () => {
    // Were the order of SYMLINK's arguments wrong, relative links would be made in the server's working folder.
    await sftp.symlink(`${dir}/tree`, `${dir}/link`);
    expect(fs.readlinkSync(`${dir}/link`)).to.equal(`${dir}/tree`);
    sampleTree(`${dir}/tree`);
    await sftp.upload(`${dir}/link`, `${dir}/there`, { recursive: true, preserve: true });
    await sftp.download(`${dir}/there`, `${dir}/back`, { recursive: true, preserve: true });
    for (const copy of ['there', 'back']) expect(snapshot(`${dir}/${copy}`)).to.eql(snapshot(`${dir}/tree`));
  });

  it('resumes in both directions', async () => {
    const data = oldFile(`${dir}/f`, 2 * MIB);
    for (const way of ['download', 'upload']) {
      await failureOf(sftp[way](`${dir}/f`, `${dir}/${way}`, { resume: true, sequential: true, ...after(MIB) }));
      expect((await sftp[way](`${dir}/f`, `${dir}/${way}`, { resume: true })).bytes).to.be.at.most(MIB);
      expectContent(`${dir}/${way}`, data);
    }
  });
});

describe("the client, with ssh2's server", () => {
  needsPeers('ssh');

  it('uploads, downloads and makes a link', async () => {
    const [key, dir, links] = [await makeKeyFile(), tempFolder(), []];
    const { OK, EOF } = ssh2.utils.sftp.STATUS_CODE;
    const serve = (sftp) =>
      sftp
        .on('OPEN', (id, path, flags) =>
          sftp.handle(id, Buffer.of(fs.openSync(path, ssh2.utils.sftp.flagsToString(flags)))),
        )
        .on('WRITE', (id, [fd], offset, data) => (fs.writeSync(fd, data, 0, data.length, offset), sftp.status(id, OK)))
        .on('READ', (id, [fd], offset, length) => {
          const data = Buffer.alloc(length);
          const read = fs.readSync(fd, data, 0, length, offset);
          return read > 0 ? sftp.data(id, data.subarray(0, read)) : sftp.status(id, EOF);
        })
        .on('CLOSE', (id, [fd]) => (fs.closeSync(fd), sftp.status(id, OK)))
        .on('SYMLINK', (id, path, target) => (links.push({ path, target }), sftp.status(id, OK)));
    const server = new ssh2.Server({ hostKeys: [fs.readFileSync(key.path)] }, (peer) =>
      peer
        .on('error', () => undefined)
        .on('authentication', (login) => login.accept())
        .on('session', (accept) => accept().on('sftp', (start) => serve(start()))),
    );
    const sftp = await sftpTo(await listenOnLoopback((socket) => server.injectSocket(socket)), key, key);

    const data = oldFile(`${dir}/f`, 3_000_000);
    await sftp.upload(`${dir}/f`, `${dir}/there`);
    await sftp.download(`${dir}/there`, `${dir}/back`);
    for (const copy of ['there', 'back']) expectContent(`${dir}/${copy}`, data);
    await sftp.symlink('target', 'path');
    expect(links).to.eql([{ path: 'path', target: 'target' }]);
  });
});
