import * as fs from 'node:fs';
import { PassThrough } from 'node:stream';
import { openSftp, SftpServerMachine } from '@hawser/sftp';
import { onCleanup } from '@hawser/testkit';

const { O_RDONLY, O_WRONLY, O_RDWR, O_CREAT, O_TRUNC, O_EXCL } = fs.constants;

/** A plain server for the local disk, with no extension. */
function plainAnswers(open) {
  let count = 0;
  const handleOf = (value) => (open.set(String(++count), value), { handle: Buffer.from(String(count)) });
  const find = (handle) => open.get(Buffer.from(handle).toString());
  const named = (name, attributes = {}) => ({ name, longName: name, attributes });
  return {
    open({ path, flags, attributes }) {
      const access = [O_RDONLY, O_RDONLY, O_WRONLY, O_RDWR][flags & 3];
      const how = access | (flags & 8 && O_CREAT) | (flags & 16 && O_TRUNC) | (flags & 32 && O_EXCL);
      return handleOf({ fd: fs.openSync(path, how, attributes.mode) });
    },
    close({ handle }) {
      if (find(handle).fd) fs.closeSync(find(handle).fd);
      open.delete(Buffer.from(handle).toString());
    },
    read({ handle, offset, length }) {
      const data = Buffer.alloc(length);
      const read = fs.readSync(find(handle).fd, data, 0, length, offset);
      return read === 0 ? 'EOF' : { data: [data.subarray(0, read)] };
    },
    write: ({ handle, offset, data }) => void fs.writevSync(find(handle).fd, data, offset),
    stat: ({ path }) => ({ attributes: fs.statSync(path) }),
    lstat: ({ path }) => ({ attributes: fs.lstatSync(path) }),
    fstat: ({ handle }) => ({ attributes: fs.fstatSync(find(handle).fd) }),
    opendir: ({ path }) =>
      handleOf({ entries: fs.readdirSync(path).map((name) => named(name, fs.lstatSync(`${path}/${name}`))) }),
    readdir: ({ handle }) => (find(handle).entries.length > 0 ? { entries: find(handle).entries.splice(0) } : 'EOF'),
    mkdir: ({ path }) => void fs.mkdirSync(path),
    remove: ({ path }) => fs.unlinkSync(path),
    rename: ({ from, to }) => (fs.existsSync(to) ? 'FAILURE' : fs.renameSync(from, to)),
    realpath: ({ path }) => ({ entries: [named(fs.realpathSync(path))] }),
    readlink: ({ path }) => ({ entries: [named(fs.readlinkSync(path))] }),
  };
}

/**
 * A session with a server whose `script` may answer any request: `(fields, usual)` gives a reply, a status, or a promise
 * of either. The script can be changed at any time. `taken` stands for the channel's promise for each write.
 */
export async function scriptedServer(script = {}, { extensions, taken = async () => {}, ...options } = {}) {
  const machine = new SftpServerMachine({ extensions });
  const [output, open] = [new PassThrough({ objectMode: true }), new Map()];
  const [answers, chunks] = [plainAnswers(open), output[Symbol.asyncIterator]()];
  const server = { script, open, requests: [], mostOpen: 0, mostPending: 0, send: (bytes) => output.write(bytes) };
  const flush = () => machine.takeOutput().forEach((bytes) => output.writableEnded || output.write(bytes));
  let pending = 0;

  async function answer({ operation, fields, answer, fail }) {
    server.requests.push({ operation, ...fields });
    server.mostPending = Math.max(server.mostPending, ++pending);
    const usual = (changed = fields) => (operation in answers ? answers[operation](changed) : 'OP_UNSUPPORTED');
    let reply;
    try {
      reply = await (server.script[operation] ? server.script[operation](fields, usual) : usual());
    } catch (error) {
      reply = error.code === 'ENOENT' ? 'NO_SUCH_FILE' : 'FAILURE';
    }
    server.mostOpen = Math.max(server.mostOpen, open.size);
    await new Promise(setImmediate);
    pending--;
    if (typeof reply === 'string') fail(reply, '');
    else answer(reply ?? {});
    flush();
  }

  const end = async () => void output.end();
  const write = (bytes) => {
    machine.receive(bytes);
    for (let event = machine.nextEvent(); event?.type === 'request'; event = machine.nextEvent()) void answer(event);
    flush();
    return taken(bytes);
  };
  const command = {
    stdin: { write, end },
    stdout: { read: async () => (await chunks.next()).value },
    kill: end,
    close: end,
  };
  const sftp = await openSftp(command, options);
  onCleanup(async () => {
    await sftp.close();
    for (const { fd } of open.values()) if (fd) fs.closeSync(fd);
  });
  return Object.assign(server, { sftp, operations: () => server.requests.map(({ operation }) => operation) });
}
