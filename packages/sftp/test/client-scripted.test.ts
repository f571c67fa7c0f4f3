import { once } from 'node:events';
import * as fs from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { tempFolder } from '@hawser/testkit';
import { expect } from 'chai';
import { localChild } from '../src/node/transfer/local-paths.ts';
import { after, expectContent, MIB, oldFile, partialIn } from './sample-files.ts';
import { scriptedServer } from './scripted-server.ts';
import { failureOf } from './setup.ts';

const never = () => new Promise(() => undefined);
const turn = () => new Promise(setImmediate);
const sized = (size) => (_, usual) => ({ attributes: { mode: usual().attributes.mode, size } });

/** Each reply waits a different number of turns of the event loop. */
async function shuffled({ offset }, usual) {
  for (let turns = (offset * 7919) % 11; turns > 0; turns--) await turn();
  return usual();
}

function listing(...batches) {
  const entries = batches.map(([name, mode]) => ({ name, longName: '', attributes: { mode } }));
  return () => (entries.length > 0 ? { entries: entries.splice(0) } : 'EOF');
}

describe('the client, with a scripted server', () => {
  let dir, from, to;
  beforeEach(() => {
    dir = tempFolder();
    [from, to] = [`${dir}/from`, `${dir}/to`];
  });

  for (const [quirk, script] of Object.entries({
    'returns less than was asked': {
      read: (fields, usual) => usual({ ...fields, length: Math.min(fields.length, 1 + (fields.offset % 9973)) }),
    },
    'has a limit that it does not announce': {
      read: (fields, usual) => usual({ ...fields, length: Math.min(fields.length, 5000) }),
    },
    'replies out of order': { read: shuffled },
    'gives the size as 0': { stat: sized(0), fstat: sized(0) },
    'gives too small a size': { stat: sized(1000), fstat: sized(1000) },
    'gives too large a size': { stat: sized(2 ** 40), fstat: sized(2 ** 40) },
    'fails FSTAT': { fstat: () => 'FAILURE' },
    'gives no attributes at all': { stat: () => 'OP_UNSUPPORTED', fstat: () => 'OP_UNSUPPORTED' },
  })) {
    it(`reads the whole file from one that ${quirk}`, async () => {
      const [data, { sftp }] = [oldFile(from, 1_100_000), await scriptedServer(script)];
      expect(await sftp.download(from, to)).to.eql({ files: 1, bytes: data.length });
      expectContent(to, data);
      expectContent(from, await sftp.readFile(from));
      expectContent(from, await buffer(sftp.createReadStream(from)));
    });
  }

  it('uploads with OPEN, WRITEs in rising order and CLOSE, to a server that allows nothing else', async () => {
    const data = oldFile(from, 100_000);
    const open = ({ flags }, usual) => (flags & 1 ? 'PERMISSION_DENIED' : usual());
    const { sftp, requests, operations } = await scriptedServer({
      open,
      write: shuffled,
      stat: () => 'PERMISSION_DENIED',
    });
    for (const [send, ...first] of [
      [() => sftp.upload(from, to), 'stat'],
      [() => sftp.writeFile(to, data)],
      [() => pipeline([data], sftp.createWriteStream(to))],
    ]) {
      requests.length = 0;
      await send();
      expect(operations()).to.eql([...first, 'open', 'write', 'write', 'write', 'write', 'close']);
      expect(requests.slice(-5, -1).map(({ offset }) => offset)).to.eql([0, 32_768, 65_536, 98_304]);
      expectContent(to, data);
    }
    const error = await failureOf(sftp.upload(from, to, { preserve: true }));
    expect(error.message).to.include('cannot set the attributes');
    expectContent(to, data);
  });

  it('keeps a source that grows while it is uploaded onto itself', async () => {
    const data = oldFile(from, 1000);
    const stat = (_, usual) => {
      fs.appendFileSync(from, 'before');
      const reply = usual();
      fs.appendFileSync(from, 'after');
      return reply;
    };
    await (await scriptedServer({ stat })).sftp.upload(from, from);
    expectContent(from, Buffer.concat([data, Buffer.from('beforeafter')]));
  });

  it('replaces a target that is like its source, on a server that can only replace', async () => {
    const [data] = [oldFile(from, 1000), oldFile(to, 1000)];
    const { sftp } = await scriptedServer({ open: ({ flags }, usual) => (flags & 16 ? usual() : 'OP_UNSUPPORTED') });
    await sftp.upload(from, to);
    expectContent(to, data);
  });

  it('refuses the arguments of node:fs that it would otherwise pass over', async () => {
    const { sftp } = await scriptedServer();
    await sftp.writeFile(to, 'é', 'utf8');
    const handle = await sftp.open(to, 'r+');
    for (const [call, remedy] of [
      [() => sftp.writeFile(to, 'more', { flag: 'a' }), 'called flags'],
      [async () => sftp.createWriteStream(to, { flag: 'a' }), 'called flags'],
      [() => sftp.appendFile(to, 'aGk=', 'base64'), 'only encoding'],
      [() => sftp.open(from, 'w', 0o600), '{ mode }'],
      [() => sftp.mkdir(from, 0o700), '{ mode }'],
      [() => handle.write('x', 1), '{ position }'],
      [() => handle.read(1, 1), '{ position }'],
    ]) {
      expect((await failureOf(call())).message).to.include(remedy);
    }
    expect(await sftp.createReadStream(to, { encoding: 'utf8' }).toArray()).to.eql(['é']);
    expect(fs.readdirSync(dir)).to.eql(['to']);
  });

  it('sets no attributes on a device', async () => {
    oldFile(from, 10);
    const { sftp, operations } = await scriptedServer({ stat: () => ({ attributes: { mode: 0o20666 } }) });
    await sftp.upload(from, to, { preserve: true });
    expect(operations()).to.eql(['stat', 'open', 'write', 'close']);
  });

  it('finds the matches of a pattern beside a folder that it may not enter', async () => {
    for (const name of ['a', 'closed', 'z']) fs.mkdirSync(`${dir}/${name}/x`, { recursive: true });
    const refuse = ({ path }, usual) => (path.includes('closed') ? 'PERMISSION_DENIED' : usual());
    const { sftp } = await scriptedServer({ lstat: refuse, opendir: refuse });
    for (const pattern of ['*/x', '*/*']) {
      const found = [];
      for await (const path of sftp.glob(`${dir}/${pattern}`)) found.push(path);
      expect(found).to.eql([`${dir}/a/x`, `${dir}/z/x`]);
    }
    expect(await failureOf(sftp.glob(`${dir}/closed/*`).next())).to.include({ status: 'PERMISSION_DENIED' });
  });

  it('fails a write if CLOSE fails, but not a download', async () => {
    const [data, { sftp }] = [oldFile(from, 1000), await scriptedServer({ close: () => 'FAILURE' })];
    const stream = sftp.createWriteStream(`${to}1`).on('finish', () => expect.fail('It finished.'));
    const writes = [pipeline([data], stream), sftp.upload(from, `${to}2`), sftp.writeFile(`${to}3`, data)];
    for (const { message } of await Promise.all(writes.map(failureOf))) expect(message).to.match(/cannot close.*full/);
    await sftp.download(from, to);
    expectContent(to, data);
  });

  it('keeps the old file, and leaves nothing else, if a small download fails', async () => {
    oldFile(from, 100_000);
    fs.writeFileSync(to, 'old');
    const { sftp, open } = await scriptedServer({ read: ({ offset }, usual) => (offset > 0 ? 'FAILURE' : usual()) });
    expect(await failureOf(sftp.download(from, to))).to.include({ status: 'FAILURE', path: from });
    expectContent(to, 'old');
    expect([fs.readdirSync(dir), open.size]).to.eql([['from', 'to'], 0]);
  });

  for (const resume of [false, true]) {
    it(`resumes an upload after a full disk left a gap, ${resume ? 'from a partial file' : 'in place'}`, async () => {
      const data = oldFile(from, 3 * MIB);
      for (const [isRefused, left] of [
        [(offset) => offset >= MIB, 2 * MIB],
        [(offset) => offset === MIB, 3 * MIB],
      ]) {
        fs.writeFileSync(to, 'old');
        const server = await scriptedServer({
          write: ({ offset }, usual) => (isRefused(offset) ? 'FAILURE' : usual()),
        });
        expect((await failureOf(server.sftp.upload(from, to, { resume }))).message).to.include('disk may be full');
        server.script = {};
        expect((await server.sftp.upload(from, to, { resume: true })).bytes).to.equal(left);
        expectContent(to, data);
        expect([fs.readdirSync(dir), server.open.size]).to.eql([['from', 'to'], 0]);
      }
    });
  }

  it('starts an upload again if the server empties whatever is opened for writing', async () => {
    const data = oldFile(from, 2 * MIB);
    fs.writeFileSync(to, data.subarray(0, MIB));
    const open = (fields, usual) => usual({ ...fields, flags: fields.flags & 2 ? fields.flags | 16 : fields.flags });
    await (await scriptedServer({ open })).sftp.upload(from, to, { resume: true });
    expectContent(to, data);
  });

  it('lets only the later of two downloads to one name have it', async () => {
    const [, data] = [oldFile(from, 2 * MIB), oldFile(`${dir}/other`, 2 * MIB)];
    const [first, second] = [await scriptedServer(), await scriptedServer()];
    let [earlier, later] = [];
    const begun = new Promise((resolve) => {
      second.script.read = (_, usual) => (resolve(), earlier.then(() => usual()));
    });
    first.script.read = (_, usual) => ((later ??= second.sftp.download(`${dir}/other`, to)), begun.then(() => usual()));
    earlier = failureOf(first.sftp.download(from, to));
    expect((await earlier).message).to.include('another transfer');
    await later;
    expectContent(to, data);
  });

  for (const name of ['../escaped', '/escaped', 'a/b', '', 'a\0b']) {
    it(`refuses ${JSON.stringify(name)} in a listing`, async () => {
      fs.mkdirSync(from);
      fs.writeFileSync(`${from}/good`, 'ahoy');
      const open = (fields, usual) => usual({ ...fields, path: `${from}/good` });
      const script = () => ({ open, readdir: listing(['..', 0o100644], [name, 0o100644], ['good', 0o100644]) });
      const [server, errors] = [await scriptedServer(script()), []];
      const error = await failureOf(server.sftp.download(from, to, { recursive: true }));
      expect(error).to.include({ code: 'PROTOCOL_VIOLATION' });
      server.script = script();
      await server.sftp.download(from, to, { recursive: true, onError: ({ message }) => errors.push(message) });
      expect(errors).to.eql([error.message]);
      expect(fs.readdirSync(dir, { recursive: true }).sort()).to.eql(['from', 'from/good', 'to', 'to/good']);
    });
  }

  it('writes nothing through a link that the server sent, when it then calls it a folder', async () => {
    for (const folder of [from, `${dir}/outside`]) fs.mkdirSync(folder);
    fs.symlinkSync('../outside', `${from}/x`);
    const { sftp } = await scriptedServer();
    await sftp.download(from, to, { recursive: true });
    fs.rmSync(`${from}/x`);
    fs.mkdirSync(`${from}/x`);
    fs.writeFileSync(`${from}/x/planted`, '');
    expect((await failureOf(sftp.download(from, to, { recursive: true }))).message).to.include('a link has that name');
    expect(fs.readdirSync(`${dir}/outside`)).to.eql([]);
  });

  it('refuses, on Windows, names that are no plain files there', () => {
    for (const name of ['..\\x', 'C:x', 'a:stream', 'NUL', 'com1.txt', 'aux .c', 'dot.', '.. ', 'a?']) {
      expect(() => localChild('to', name, 'win32'), name).to.throw('Windows forbids');
      expect(localChild('to/', name, 'linux')).to.equal(`to/${name}`);
    }
    expect(localChild('to/', 'console.log', 'win32')).to.equal('to/console.log');
  });

  it("leaves an unfinished download's files out of a tree", async () => {
    const { sftp } = await scriptedServer();
    fs.mkdirSync(from);
    oldFile(`${dir}/big`, 2 * MIB);
    await failureOf(sftp.download(`${dir}/big`, `${from}/f`, { sequential: true, ...after(1) }));
    expect(fs.statSync(partialIn(from)).size).to.be.above(0);
    expect(await sftp.upload(from, to, { recursive: true })).to.eql({ files: 0, bytes: 0 });
  });

  for (const way of ['download', 'upload']) {
    it(`${way}s several files at once within the server's limit, or one request at a time`, async () => {
      fs.mkdirSync(`${from}/a/b/c/d/e`, { recursive: true });
      for (let count = 0; count < 30; count++) oldFile(`${from}/${count % 2 ? 'a/b/c/d/e/' : ''}${count}`, 40_000);
      const limits = () => ({ maxPacket: 0, maxRead: 16_384, maxWrite: 16_384, maxHandles: 6 });
      const server = await scriptedServer({ limits }, { extensions: ['limits'] });
      const results = await Promise.all(
        [1, 2, 3].map((each) => server.sftp[way](from, to + each, { recursive: true })),
      );
      expect(results).to.eql(Array(3).fill({ files: 30, bytes: 1_200_000 }));
      expect(server.mostOpen).to.be.within(2, 6);
      const single = await scriptedServer();
      await single.sftp[way](from, to, { recursive: true, sequential: true });
      expect(single).to.include({ mostOpen: 1, mostPending: 1 });
    });
  }

  it('aborts at once when the server has stalled', async () => {
    oldFile(from, 3 * MIB);
    for (const send of [
      (sftp, options) => sftp.download(from, to, options),
      (sftp, options) => sftp.upload(from, to, options),
      (sftp, options) => sftp.writeFile(to, 'x'.repeat(30_000), options),
      (sftp, options) => buffer(sftp.createReadStream(from, options)),
      (sftp, options) => pipeline(['x'.repeat(30_000)], sftp.createWriteStream(to, options)),
    ]) {
      const stop = new AbortController();
      const stall = () => (setImmediate(() => stop.abort()), never());
      const taken = async (bytes) => bytes.length > 1000 && never();
      const { sftp } = await scriptedServer({ read: stall, write: stall, close: never }, { taken });
      expect(await failureOf(send(sftp, { signal: stop.signal }))).to.include({ code: 'ABORTED' });
    }
  });

  it('asks for no more of a source while the channel still holds some of its last chunk', async () => {
    let held = 0;
    const taken = async (bytes) => bytes.length === 32_768 && (held++, await turn(), held--);
    const { sftp } = await scriptedServer({}, { taken });
    function* source() {
      yield Buffer.alloc(32_768 + 10_000);
      expect(held).to.equal(0);
    }
    await sftp.writeFile(to, source());
  });

  it('reads only so far ahead of a stream that nobody drains', async () => {
    const server = await scriptedServer();
    const stream = server.sftp.createReadStream('/dev/zero');
    await once(stream, 'readable');
    for (let count = 0; count < 100; count++) await server.sftp.stat(dir);
    expect(server.operations().filter((operation) => operation === 'read').length).to.be.within(2, 80);
    stream.destroy();
  });

  it('frees the handle of a stream that is destroyed, even while it opens', async () => {
    oldFile(from, MIB);
    for (const during of ['open', 'read', 'write']) {
      for (const way of { open: ['read', 'write'] }[during] ?? [during]) {
        const server = await scriptedServer();
        const stream = way === 'read' ? server.sftp.createReadStream(from).resume() : server.sftp.createWriteStream(to);
        if (way === 'write') stream.write('ahoy');
        server.script[during] = (_, usual) => (stream.destroy(), usual());
        const freed = new Promise((resolve) => (server.script.close = (_, usual) => resolve(usual())));
        await Promise.all([once(stream, 'close'), freed]);
        expect(server.open.size).to.equal(0);
      }
    }
  });

  it('ends the session at a reply that nobody asked for, whatever onError says', async () => {
    fs.mkdirSync(from);
    oldFile(`${from}/f`, 10);
    const stray = Buffer.from('00000011 65 7fffffff 00000000 00000000 00000000'.replaceAll(' ', ''), 'hex');
    const server = await scriptedServer({ read: () => (server.send(stray), never()) });
    const errors = [];
    const error = await failureOf(
      server.sftp.download(from, to, { recursive: true, onError: (one) => errors.push(one) }),
    );
    expect(error.message).to.include('nobody asked for');
    expect([await server.sftp.closed, errors, fs.readdirSync(to)]).to.eql([error, [], []]);
  });

  it('copies and renames without extensions, and names the one that a call needs', async () => {
    const [data, { sftp, operations }] = [oldFile(from, 200_000), await scriptedServer()];
    await sftp.copyFile(from, `${dir}/copy`);
    await sftp.rename(`${dir}/copy`, to);
    expectContent(to, data);
    expect(operations()).to.include.members(['read', 'write', 'rename']);
    expect((await failureOf(sftp.rename(from, to))).message).to.include('may be taken');
    const error = await failureOf(sftp.link(from, `${dir}/hard`));
    expect(error).to.include({ status: 'OP_UNSUPPORTED' });
    expect(error.message).to.include('hardlink@openssh.com');
  });
});
