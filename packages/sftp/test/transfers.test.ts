import { randomBytes } from 'node:crypto';
import { getEventListeners, once } from 'node:events';
import * as fs from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { openSftp } from '@hawser/sftp';
import { connect } from '@hawser/ssh';
import { dialLoopback, makeKeyFile, needsPeers, onCleanup, runOrThrow, startSshd, tempFolder } from '@hawser/testkit';
import { expect } from 'chai';
import {
  after,
  expectContent,
  LONG_AGO,
  MIB,
  oldFile,
  partialIn,
  sampleTree,
  snapshot,
  writeAt,
} from './sample-files.ts';
import { failureOf } from './setup.ts';

describe("transfers, with OpenSSH's server", () => {
  needsPeers('ssh', 'sshd');
  let dial, sftp, dir, from, to;
  before(async () => {
    const key = await makeKeyFile();
    const config = ['Subsystem sftp internal-sftp'];
    const { port, username, hostKey } = await startSshd({ authorizedKeys: [key.publicLine], config });
    dial = async () => {
      const stream = await dialLoopback(port);
      const client = await connect({
        stream,
        username,
        privateKey: fs.readFileSync(key.path),
        trustHost: hostKey.publicLine,
      });
      onCleanup(() => client.close());
      return { sftp: await openSftp(client), cut: () => stream.destroy() };
    };
    ({ sftp } = await dial());
  });
  beforeEach(() => {
    dir = tempFolder();
    [from, to] = [`${dir}/from`, `${dir}/to`];
  });
  const expectTidy = () => expect(fs.readdirSync(dir)).to.eql(['from', 'to']);

  it('takes a tree there and back, and again over the copies', async () => {
    sampleTree(from);
    for (const sequential of [false, true]) {
      const options = { recursive: true, preserve: true, sequential };
      const result = await sftp.upload(from, to, options);
      expect(result).to.eql({ files: 26, bytes: 1_259_019 });
      expect(await sftp.download(to, `${dir}/back`, options)).to.eql(result);
      for (const copy of [to, `${dir}/back`]) expect(snapshot(copy)).to.eql(snapshot(from));
      fs.chmodSync(`${to}/empty`, 0o600);
    }
  });

  for (const way of ['download', 'upload']) {
    describe(way, () => {
      const SIZE = 24 * MIB;
      /** Leaves a partial file of 11 MiB, which is more than is compared. */
      async function interrupt() {
        const data = oldFile(from, SIZE);
        const error = await failureOf(sftp[way](from, to, { resume: true, sequential: true, ...after(11 * MIB) }));
        expect(error).to.include({ code: 'ABORTED' });
        fs.truncateSync(partialIn(dir), 11 * MIB);
        return data;
      }

      it('reports progress, and leaves no listener on the signal', async () => {
        const [data, reports, { signal }] = [oldFile(from, 3_000_000), [], new AbortController()];
        await sftp[way](from, to, { signal, onProgress: (report) => reports.push(report) });
        expectContent(to, data);
        const common = { source: from, target: to, size: data.length };
        expect(reports.at(0)).to.eql({ ...common, bytes: 0, done: false });
        expect(reports.filter(({ done }) => done)).to.eql([{ ...common, bytes: data.length, done: true }]);
        const counts = reports.map(({ bytes }) => bytes);
        expect(counts)
          .to.eql(counts.toSorted((a, b) => a - b))
          .and.have.length.above(3);
        expect(getEventListeners(signal, 'abort')).to.eql([]);
        expectTidy();
      });

      it('keeps a secret file secret and an old target its mode, and never sets setuid', async () => {
        fs.writeFileSync(from, 'ahoy', { mode: 0o600 });
        await sftp[way](from, to);
        expect(fs.statSync(to).mode).to.equal(0o100600);
        fs.chmodSync(from, 0o4755);
        fs.chmodSync(to, 0o640);
        await sftp[way](from, to);
        expect(fs.statSync(to).mode).to.equal(0o100640);
        await sftp[way](from, to, { preserve: true });
        expect(fs.statSync(to).mode).to.equal(0o100755);
      });

      it('names each mistake, and leaves the target alone', async () => {
        const why = async (...args) => (await failureOf(sftp[way](...args))).message;
        fs.writeFileSync(to, 'old');
        expect(await why(from, to)).to.match(/from": no such file/i);
        expect(await why(dir, to)).to.include('it is a folder, and the copy is not recursive');
        expect(await why(dir, to, { recursive: true })).to.match(/a file has that name|not a folder/);
        expect(await why('/dev/null', to)).to.include('not a regular file');
        expect(await why(to, dir)).to.include('it is a folder, and the target must be the name of the copy');
        expect(await why(to, `${from}/f`)).to.match(/from\/f": no such file/i);
        expect(await why(undefined, to)).to.include('must be a string');
        expect(await why(to, from, { onProgress: true })).to.include('must be a function');
        expect(await why(to, from, { signal: AbortSignal.abort() })).to.include('aborted');
        expectContent(to, 'old');
        expect(fs.readdirSync(dir)).to.eql(['to']);
        expect(await why(to, from, { onProgress: () => Promise.reject(new Error()) })).to.include('onProgress');
      });

      it('follows links on request, ends loops, and goes on after a failure with onError', async () => {
        fs.mkdirSync(`${from}/a`, { recursive: true });
        fs.writeFileSync(`${from}/a/f`, 'ahoy');
        const links = { 'a/up': '..', b: 'a', dangling: 'nowhere', self: 'self' };
        for (const [name, target] of Object.entries(links)) fs.symlinkSync(target, `${from}/${name}`);
        await runOrThrow('mkfifo', [`${from}/fifo`]);
        const [options, errors] = [{ recursive: true, followLinks: true }, []];
        await sftp[way](from, to, { ...options, onError: ({ message }) => errors.push(message) });
        expect(fs.readdirSync(to, { recursive: true }).sort()).to.eql(['a', 'a/f', 'b', 'b/f']);
        expect(fs.lstatSync(`${to}/b`).isDirectory()).to.equal(true);
        const failed = errors.map((message) => /from\/(.*)"/.exec(message)[1]);
        expect(failed).to.have.members(['a/up', 'b/up', 'dangling', 'self', 'fifo']);
        expect(errors.filter((message) => message.includes('link back'))).to.have.length(2);
        expect((await failureOf(sftp[way](from, to, options))).message).to.be.oneOf(errors);
      });

      it('writes nothing through a link in the target', async () => {
        for (const folder of [`${from}/folder`, to, `${dir}/outside`]) fs.mkdirSync(folder, { recursive: true });
        for (const path of ['from/file', 'from/folder/f', 'outside/file']) fs.writeFileSync(`${dir}/${path}`, path);
        fs.symlinkSync('../outside/file', `${to}/file`);
        fs.symlinkSync('../outside', `${to}/folder`);
        const [outside, errors] = [snapshot(`${dir}/outside`), []];
        await sftp[way](from, to, { recursive: true, preserve: true, onError: ({ message }) => errors.push(message) });
        expect(errors.join('\n')).to.match(/^.*to\/folder": .*a link.*$/);
        expect(snapshot(`${dir}/outside`)).to.eql(outside);
        expectContent(`${to}/file`, 'from/file');
      });

      it('loses nothing when a file or a tree is copied onto itself, under any of its names', async () => {
        fs.mkdirSync(from);
        const data = oldFile(`${from}/f`, 3_000_000);
        fs.linkSync(`${from}/f`, to);
        await sftp[way](`${from}/f`, to);
        await sftp[way](`${from}/f`, `${from}/./f`, { resume: true });
        await sftp[way](from, from, { recursive: true });
        for (const path of [`${from}/f`, to]) expectContent(path, data);
      });

      it('ends the copy of a tree into itself', async () => {
        fs.mkdirSync(from);
        const { message } = await failureOf(sftp[way](from, `${from}/a`, { recursive: true }));
        expect(message).to.include('more than 64 folders deep');
      });

      it('gives one error for a full disk', async () => {
        oldFile(from, 2 * MIB);
        const { message } = await failureOf(sftp[way](from, '/dev/full'));
        expect(message).to.match(way === 'upload' ? /disk may be full/ : /"\/dev\/full": no space left on device/);
      });

      it('resumes after an abort, and keeps the old target until the end', async () => {
        fs.writeFileSync(to, 'old');
        fs.chmodSync(to, 0o466);
        const data = await interrupt();
        expectContent(to, 'old');
        expect(await sftp[way](from, to, { resume: true })).to.eql({ files: 1, bytes: 13 * MIB });
        expect(fs.statSync(to).mode).to.equal(0o100466);
        expectContent(to, data);
        expectTidy();
      });

      it('resumes after a cut link', async () => {
        const [data, other] = [oldFile(from, SIZE), await dial()];
        const error = await failureOf(other.sftp[way](from, to, after(2 * MIB, other.cut)));
        expect(error).to.include({ code: 'CONNECTION_LOST' });
        expect((await sftp[way](from, to, { resume: true })).bytes).to.be.at.most(SIZE - 2 * MIB);
        expectContent(to, data);
        expectTidy();
      });

      for (const [what, change] of Object.entries({
        'the source has changed where nothing is compared': () => writeAt(from, MIB, 'changed'),
        'the partial file has another start': () => writeAt(partialIn(dir), 0, 'changed'),
        'the partial file has a gap near its end': () => writeAt(partialIn(dir), 10.5 * MIB, Buffer.alloc(99)),
        'the partial file is longer than the source': () =>
          fs.writeFileSync(partialIn(dir), Buffer.concat([fs.readFileSync(from), Buffer.from('more')])),
      })) {
        it(`starts again if ${what}`, async () => {
          await interrupt();
          change();
          expect((await sftp[way](from, to, { resume: true })).bytes).to.equal(SIZE);
          expectContent(to, fs.readFileSync(from));
          expectTidy();
        });
      }

      it('does not go on from a target that is another file, however alike', async () => {
        const data = oldFile(from, 12 * MIB);
        for (const length of [11 * MIB, data.length]) {
          fs.writeFileSync(to, data.subarray(0, length));
          writeAt(to, MIB, 'other');
          await sftp[way](from, to, { resume: true, preserve: true });
          expectContent(to, data);
        }
      });

      it('skips a large file that an earlier try finished, unless its end differs', async () => {
        const [data, options] = [oldFile(from, 2 * MIB), { resume: true, preserve: true }];
        await sftp[way](from, to, options);
        expect(await sftp[way](from, to, options)).to.eql({ files: 1, bytes: 0 });
        writeAt(to, data.length - 5, 'other');
        fs.utimesSync(to, LONG_AGO, LONG_AGO);
        await sftp[way](from, to, options);
        expectContent(to, data);
      });

      it('copies content past 4 GiB', async () => {
        const [start, data] = [2 ** 32 - MIB, randomBytes(2 * MIB)];
        fs.writeFileSync(from, '');
        writeAt(from, start, data);
        fs.utimesSync(from, LONG_AGO, LONG_AGO);
        await failureOf(sftp[way](from, to, { resume: true, sequential: true, ...after(1) }));
        fs.truncateSync(partialIn(dir), start);
        expect((await sftp[way](from, to, { resume: true })).bytes).to.equal(data.length);
        expect(data.equals(await buffer(fs.createReadStream(to, { start })))).to.equal(true);
      });
    });
  }

  it('notices a change to a source within the second in which its download began', async () => {
    const [now, { length }] = [new Date(), oldFile(from, 8 * MIB)];
    fs.utimesSync(from, now, now);
    await failureOf(sftp.download(from, to, { sequential: true, ...after(3 * MIB) }));
    const { birthtime } = fs.statSync(partialIn(dir));
    writeAt(from, MIB, 'changed');
    fs.utimesSync(from, now, now);
    // On a machine that stalled for seconds, the source no longer counts as fresh.
    if (Math.abs(birthtime - now) > 900) fs.utimesSync(from, birthtime, birthtime);
    expect((await sftp.download(from, to, { resume: true })).bytes).to.equal(length);
    expectContent(to, fs.readFileSync(from));
  });

  it('keeps the old file if a download is aborted at its last byte', async () => {
    oldFile(from, 100);
    fs.writeFileSync(to, 'old');
    expect(await failureOf(sftp.download(from, to, after(100)))).to.include({ code: 'ABORTED' });
    expectContent(to, 'old');
    expectTidy();
  });

  it('resumes a download after the local disk was full', async () => {
    const data = oldFile(from, 6 * MIB);
    fs.writeFileSync(to, 'old');
    const [full, room] = [await fs.promises.open('/dev/full', 'w'), 3 * MIB + 7];
    const prototype = Object.getPrototypeOf(full);
    const { writev } = prototype;
    onCleanup(() => ((prototype.writev = writev), full.close()));
    prototype.writev = function (pieces, position) {
      if (position === room) return writev.call(full, pieces);
      return writev.call(this, [Buffer.concat(pieces).subarray(0, room - position)], position);
    };
    const error = await failureOf(sftp.download(from, to));
    prototype.writev = writev;
    expect(error).to.include({ code: 'FILE_FAILED', message: `Cannot write "${to}": no space left on device.` });
    expectContent(to, 'old');
    expect((await sftp.download(from, to, { resume: true })).bytes).to.equal(data.length - room);
    expectContent(to, data);
  });

  it('downloads neither to a link that is named, nor through one in place of the partial file', async () => {
    const data = oldFile(from, 4 * MIB);
    fs.writeFileSync(`${dir}/victim`, data.subarray(0, 100));
    fs.symlinkSync('victim', `${dir}/link`);
    expect((await failureOf(sftp.download(from, `${dir}/link`))).message).to.include('it is a link');
    for (const makeLink of [fs.symlinkSync, fs.linkSync]) {
      await failureOf(sftp.download(from, to, { sequential: true, ...after(1) }));
      const partial = partialIn(dir);
      fs.rmSync(partial);
      makeLink(`${dir}/victim`, partial);
      await sftp.download(from, to, { resume: true });
      expectContent(to, data);
      expectContent(`${dir}/victim`, data.subarray(0, 100));
    }
  });

  it('says so if a source is cut short during its upload', async () => {
    oldFile(from, 8 * MIB);
    const error = await failureOf(
      sftp.upload(from, to, { sequential: true, ...after(1, () => fs.truncateSync(from)) }),
    );
    expect(error.message).to.include('cut short');
  });

  describe('streams', () => {
    it('go through pipeline in both directions, and take ranges and flags', async () => {
      const data = oldFile(from, 5_000_000);
      await pipeline(fs.createReadStream(from), sftp.createWriteStream(to, { mode: 0o600 }));
      await pipeline(sftp.createReadStream(to), fs.createWriteStream(`${dir}/back`));
      expectContent(`${dir}/back`, data);
      expect(fs.statSync(to).mode).to.equal(0o100600);
      await pipeline(sftp.createReadStream(from, { start: 2, end: 4 }), sftp.createWriteStream(to));
      await pipeline(['a', 'b'], sftp.createWriteStream(to, { flags: 'a' }));
      await pipeline(['c'], sftp.createWriteStream(to, { flags: 'r+', start: 1 }));
      expectContent(to, [data[2], 99, data[4], 97, 98]);
      await pipeline([], sftp.createWriteStream(to));
      expectContent(to, '');
    });

    it('fail with the cause', async () => {
      const failure = async (stream) => (await once(stream, 'error'))[0];
      expect(await failure(sftp.createReadStream(from).resume())).to.include({ status: 'NO_SUCH_FILE' });
      expect(await failure(sftp.createWriteStream(`${from}/f`))).to.include({ status: 'NO_SUCH_FILE' });
      for (const create of [sftp.createReadStream, sftp.createWriteStream]) {
        expect(await failure(create(from, { signal: AbortSignal.abort() }))).to.include({ code: 'ABORTED' });
      }
      expect(fs.readdirSync(dir)).to.eql([]);

      const [full, other] = [sftp.createWriteStream('/dev/full'), await dial()];
      full.write('and no more');
      expect((await failure(full)).message).to.include('disk may be full');
      const idle = other.sftp.createWriteStream(to);
      idle.write('and no more', other.cut);
      expect(await failure(idle)).to.include({ code: 'CONNECTION_LOST' });
    });
  });
});
