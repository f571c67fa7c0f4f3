import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { openSftp, SftpError } from '@hawser/sftp';
import { SshError } from '@hawser/ssh';
import { needsPeers, tempFolder } from '@hawser/testkit';
import { expect } from 'chai';
import { connectToSshd, failureOf } from './setup.ts';

const same = (a, b) => expect(Buffer.compare(a, b)).to.equal(0);

async function names(entries) {
  const all = [];
  for await (const { name } of entries) all.push(name);
  return all.sort();
}

describe("the client, with OpenSSH's server", () => {
  needsPeers('ssh', 'sshd');
  let client, sftp, dir;
  before(async () => {
    client = await connectToSshd();
    sftp = await openSftp(client);
  });
  beforeEach(() => void (dir = tempFolder()));

  for (const size of [0, 1, 261_120, 261_121, 9_000_000]) {
    it(`writes and reads ${size} bytes`, async () => {
      const data = randomBytes(size);
      await sftp.writeFile(`${dir}/f`, data);
      same(fs.readFileSync(`${dir}/f`), data);
      same(await sftp.readFile(`${dir}/f`), data);
      same(await sftp.readFile(`${dir}/f`, { start: 1, end: 300_000, sequential: true }), data.subarray(1, 300_001));
    });
  }

  it('writes from a source that reuses its buffer, in chunks of every size', async () => {
    const [buffer, expected] = [Buffer.alloc(600_000), []];
    function* source() {
      for (let count = 0; count < 3000; count++) {
        const chunk = buffer.subarray(0, count % 500 === 7 ? buffer.length : count % 90).fill(count);
        expected.push(Buffer.from(chunk));
        yield chunk;
      }
    }
    await sftp.writeFile(`${dir}/f`, source());
    same(fs.readFileSync(`${dir}/f`), Buffer.concat(expected));
  });

  it('reads a file whose size is given as 0', async () => {
    expect(await sftp.readFile('/proc/version', 'utf8')).to.equal(fs.readFileSync('/proc/version', 'utf8'));
  });

  it('appends, creates exclusively, and keeps the file if the source fails at once', async () => {
    await sftp.writeFile(`${dir}/f`, 'ahoy', { flags: 'wx', mode: 0o600 });
    await sftp.appendFile(`${dir}/f`, [' ', 'matey']);
    expect(await failureOf(sftp.writeFile(`${dir}/f`, '', { flags: 'wx' }))).to.include({ status: 'FAILURE' });
    const missing = fs.createReadStream(`${dir}/missing`);
    expect(await failureOf(sftp.writeFile(`${dir}/f`, missing))).to.include({ code: 'ENOENT' });
    expect(fs.readFileSync(`${dir}/f`, 'utf8')).to.equal('ahoy matey');
    expect(fs.statSync(`${dir}/f`).mode & 0o777).to.equal(0o600);
  });

  it('works on a handle, past 4 GiB too', async () => {
    const far = 2 ** 32 + 5;
    const file = await sftp.open(`${dir}/f`, 'w+');
    await file.write('one');
    await file.write('two');
    await file.write('far', { position: far });
    await file.sync();
    expect(Buffer.from(await file.read(10, { position: far - 1 })).toString()).to.equal('\0far');
    expect((await file.stat()).size).to.equal(far + 3);
    expect(fs.statSync(`${dir}/f`).size).to.equal(far + 3);
    await file.truncate(5);
    await Promise.all([file.close(), file.close()]);
    expect(fs.readFileSync(`${dir}/f`, 'utf8')).to.equal('onetw');
    expect(await failureOf(file.stat())).to.include({ code: 'INVALID_STATE' });
  });

  it('sets and gets attributes', async () => {
    fs.writeFileSync(`${dir}/f`, 'ahoy');
    await sftp.truncate(`${dir}/f`, 2);
    await sftp.chmod(`${dir}/f`, 0o640);
    await sftp.chown(`${dir}/f`, process.getuid(), process.getgid());
    await sftp.utimes(`${dir}/f`, 1000, new Date(3e12));
    expect(fs.statSync(`${dir}/f`)).to.include({ size: 2, mode: 0o100640, atimeMs: 1e6, mtimeMs: 3e12 });
    const stats = await sftp.stat(`${dir}/f`);
    expect(stats).to.deep.include({ size: 2, mode: 0o100640, uid: process.getuid(), mtime: new Date(3e12) });
    expect([stats.isFile(), stats.isDirectory()]).to.eql([true, false]);
    expect((await failureOf(sftp.setAttributes(`${dir}/f`, { mtime: new Date() }))).message).to.include('together');
    expect((await sftp.statfs(dir)).blocks).to.equal(fs.statfsSync(dir).blocks);
  });

  it('makes and reads links', async () => {
    fs.writeFileSync(`${dir}/f`, 'ahoy');
    await sftp.symlink('f', `${dir}/soft`);
    await sftp.link(`${dir}/f`, `${dir}/hard`);
    expect([fs.readlinkSync(`${dir}/soft`), fs.statSync(`${dir}/f`).nlink]).to.eql(['f', 2]);
    expect(await sftp.readlink(`${dir}/soft`)).to.equal('f');
    expect(await sftp.realpath(`${dir}/./soft`)).to.equal(fs.realpathSync(`${dir}/f`));
    expect((await sftp.lstat(`${dir}/soft`)).isSymbolicLink()).to.equal(true);
  });

  it('renames over a file unless told not to', async () => {
    for (const name of 'ab') fs.writeFileSync(`${dir}/${name}`, name);
    expect(await failureOf(sftp.rename(`${dir}/a`, `${dir}/b`, { overwrite: false }))).to.include({
      status: 'FAILURE',
    });
    await sftp.rename(`${dir}/a`, `${dir}/b`);
    expect(fs.readFileSync(`${dir}/b`, 'utf8')).to.equal('a');
  });

  it('copies within the server, but not onto the file itself', async () => {
    const data = randomBytes(300_000);
    fs.writeFileSync(`${dir}/f`, data);
    fs.symlinkSync('f', `${dir}/soft`);
    fs.linkSync(`${dir}/f`, `${dir}/hard`);
    fs.writeFileSync(`${dir}/copy`, Buffer.alloc(400_000));
    await sftp.copyFile(`${dir}/f`, `${dir}/copy`);
    same(fs.readFileSync(`${dir}/copy`), data);
    expect((await failureOf(sftp.copyFile(`${dir}/f`, `${dir}/soft`))).message).to.include('the same file');
    await sftp.copyFile(`${dir}/f`, `${dir}/hard`);
    same(fs.readFileSync(`${dir}/f`), data);
  });

  it('lists a large folder, and opens names that are not UTF-8', async () => {
    const expected = Array.from({ length: 250 }, (_, at) => `né ${at}`);
    for (const name of expected) fs.writeFileSync(`${dir}/${name}`, '');
    fs.writeFileSync(Buffer.from(`${dir}/caf\xe9`, 'latin1'), 'latin');
    expect(await names(sftp.readdir(dir))).to.eql(['caf\udce9', ...expected.sort()]);
    expect(await sftp.readFile(`${dir}/caf\udce9`, 'utf8')).to.equal('latin');
  });

  it('makes and removes trees, and follows no link in one', async () => {
    await sftp.mkdir(`${dir}/a/b/c/`, { recursive: true });
    await sftp.mkdir(`${dir}/a/b`, { recursive: true });
    fs.mkdirSync(`${dir}/kept`);
    for (const path of ['kept/f', 'a/b/c/f']) fs.writeFileSync(`${dir}/${path}`, '');
    for (const path of ['a/b/link', 'link']) fs.symlinkSync(`${dir}/kept`, `${dir}/${path}`);
    expect(await failureOf(sftp.mkdir(`${dir}/kept/f`, { recursive: true }))).to.include({ status: 'FAILURE' });
    expect((await failureOf(sftp.rmdir(`${dir}/a`))).message).to.include('may not be empty');
    for (const path of ['a', 'link/', 'gone']) await sftp.rm(`${dir}/${path}`, { recursive: true, force: true });
    expect(fs.readdirSync(dir, { recursive: true })).to.eql(['kept', 'kept/f']);
    expect(await failureOf(sftp.rm(`${dir}/kept/.`, { recursive: true }))).to.include({ code: 'INVALID_ARGUMENT' });
  });

  it('gives errors with the status and the path', async () => {
    const path = `${dir}/no\x1b[2Jne`;
    const error = await failureOf(sftp.readFile(path));
    expect(error).to.be.instanceOf(SftpError).and.instanceOf(SshError);
    expect(error).to.include({ code: 'SFTP_ERROR', status: 'NO_SUCH_FILE', path });
    expect(error.message).to.equal(`The server cannot open "${dir}/no\\x1b[2Jne": No such file.`);
    expect((await failureOf(sftp.writeFile('/dev/full', randomBytes(1e6)))).message).to.include('disk may be full');
    expect(await failureOf(sftp.readFile('/dev/zero', { maxBytes: 1e6 }))).to.include({ code: 'OUTPUT_TOO_LARGE' });
    for (const bad of [undefined, 'a\0b', 'x'.repeat(300_000)]) {
      expect(await failureOf(sftp.stat(bad))).to.include({ code: 'INVALID_ARGUMENT' });
    }
  });

  it('aborts a read and a write that waits for its source, and goes on', async () => {
    const stop = new AbortController();
    const chunks = sftp.readChunks('/dev/zero', { signal: stop.signal });
    const idle = new ReadableStream({ start: (controller) => controller.enqueue('a') });
    const writing = failureOf(sftp.writeFile(`${dir}/f`, idle, { signal: stop.signal }));
    await chunks.next();
    stop.abort();
    expect(await failureOf(names(chunks))).to.include({ code: 'ABORTED' });
    expect(await writing).to.include({ code: 'ABORTED' });
    expect((await sftp.stat(dir)).isDirectory()).to.equal(true);
  });

  it('rejects calls after close, and leaves the connection open', async () => {
    const other = await openSftp(client);
    await Promise.all([other.close(), other.close()]);
    expect(await failureOf(other.stat('.'))).to.include({ code: 'CLOSED' });
    expect((await client.run('true')).exitCode).to.equal(0);
  });

  it('says why a command is no SFTP server', async () => {
    const why = async (command, options) => (await failureOf(openSftp(await client.exec(command), options))).message;
    expect(await why('echo Welcome aboard; cat >/dev/null')).to.match(/text in place of SFTP: "Welcome aboard/);
    expect(await why('echo no server >&2; exit 127')).to.match(/exit code 127. It said: no server/);
    expect(await why('cat >/dev/null', { timeout: 50 })).to.include('within 50 ms');
  });
});
