import { createHash, randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { openSftp, scpDownload, scpRelay, scpUpload } from '@hawser/sftp';
import { connect, generateKey, listen } from '@hawser/ssh';
import { makeKeyFile, needsPeers, onCleanup, runOrThrow, startPythonServer, tempFolder } from '@hawser/testkit';
import { expect } from 'chai';
import { connectToSshd, failureOf } from './setup.ts';

const THEN = new Date('2001-02-03T04:05:06Z');
const PAST_4_GIB = 2 ** 32 + 5;
const AWKWARD = [
  'a b',
  "it's",
  '"q"',
  '$(touch x)',
  '`id`',
  'a;b&c|d',
  '*',
  '[a]',
  'back\\slash',
  '-r',
  '!',
  '=ls',
  'é語',
];

function makeTree(entries) {
  const root = tempFolder();
  for (const [path, content] of Object.entries(entries)) {
    fs.mkdirSync(`${root}/${path.replace(/[^/]*$/, '')}`, { recursive: true });
    if (!path.endsWith('/')) fs.writeFileSync(`${root}/${path}`, content);
  }
  return root;
}

function describeTree(root, withAttributes = false) {
  const describeOne = (path) => {
    const stats = fs.statSync(`${root}/${path}`);
    const content =
      stats.isFile() &&
      createHash('sha256')
        .update(fs.readFileSync(`${root}/${path}`))
        .digest('hex');
    return [path, content, withAttributes && [stats.mode, stats.mtimeMs]];
  };
  return fs.readdirSync(root, { recursive: true }).sort().map(describeOne);
}

const names = (folder) => fs.readdirSync(folder, { recursive: true }).sort();
const text = (path) => fs.readFileSync(path, 'utf8');

async function connectToAsyncssh() {
  const key = await makeKeyFile();
  const options = { allow_scp: true, sftp_factory: true };
  const { host, port, username, hostKey } = await startPythonServer('asyncssh', {
    authorizedKeys: [key.publicLine],
    options,
  });
  const client = await connect({ host, port, username, privateKey: text(key.path), trustHost: hostKey.publicLine });
  onCleanup(() => client.close());
  return client;
}

for (const [peer, open] of Object.entries({ sshd: connectToSshd, asyncssh: connectToAsyncssh })) {
  describe(`SCP with ${peer}`, () => {
    needsPeers(peer, 'ssh');
    let client;
    before(async () => (client = await open()));

    it('takes a tree there, across and back with its times and modes', async () => {
      const source = makeTree({
        't/empty': '',
        't/none/': '',
        't/ü b/large': randomBytes(1_300_000),
        't/z': '\0\n\x01',
      });
      fs.chmodSync(`${source}/t/z`, 0o751);
      fs.chmodSync(`${source}/t/none`, 0o750);
      for (const path of names(source)) fs.utimesSync(`${source}/${path}`, THEN, THEN);
      const [there, across, back] = [tempFolder(), tempFolder(), tempFolder()];
      const reports = [];
      const options = { recursive: true, preserve: true, onProgress: (report) => reports.push(report) };
      const results = [
        await scpUpload(client, `${source}/t`, there, options),
        await scpRelay(client, `${there}/t`, client, across, options),
        await scpDownload(client, `${across}/t/`, back, options),
      ];
      expect(results).to.deep.equal(Array(3).fill({ files: 3, bytes: 1_300_003 }));
      for (const copy of [there, across, back])
        expect(describeTree(copy, true)).to.deep.equal(describeTree(source, true));
      const large = reports.filter(({ target }) => target === `${back}/t/ü b/large`);
      expect(large[0]).to.include({ source: `${across}/t/ü b/large`, bytes: 0, size: 1_300_000, done: false });
      expect(large.at(-1)).to.include({ bytes: 1_300_000, done: true });
      expect(large.length).to.be.above(3);
    });

    it('names a copy after a target that is not a folder', async () => {
      const root = makeTree({ a: 'A', 'd/x': 'X' });
      await scpUpload(client, `${root}/a`, `${root}/b c`);
      await scpDownload(client, `${root}/b c`, `${root}/c`);
      await scpUpload(client, `${root}/d`, `${root}/e`, { recursive: true });
      await scpDownload(client, `${root}/e`, `${root}/f`, { recursive: true });
      expect([text(`${root}/c`), text(`${root}/f/x`)]).to.deep.equal(['A', 'X']);
    });

    it("reports the server's reason", async () => {
      const root = makeTree({ a: 'A' });
      for (const copy of [
        () => scpDownload(client, `${root}/no`, `${root}/a`),
        () => scpUpload(client, `${root}/a`, `${root}/no/a`),
      ]) {
        const error = await failureOf(copy());
        expect(error.code).to.equal('SCP_ERROR');
        expect(error.message).to.match(/No such file|No matches/);
      }
      expect(text(`${root}/a`)).to.equal('A');
    });

    it('goes on after a file that cannot be stored, if onError is given', async () => {
      const source = makeTree({ 't/a': 'A', 't/b': 'B', 't/c': 'C' });
      for (const copy of [scpUpload, scpDownload]) {
        const [target, errors] = [makeTree({ 't/b/': '' }), []];
        const result = await copy(client, `${source}/t`, target, {
          recursive: true,
          onError: (error) => errors.push(error),
        });
        expect(errors.map(({ message }) => message).join('\n')).to.match(/^.*t\/b.*$/);
        expect([result.files, text(`${target}/t/a`), text(`${target}/t/c`)]).to.deep.equal([2, 'A', 'C']);
        await failureOf(copy(client, `${source}/t`, target, { recursive: true }));
      }
    });
  });
}

describe("SCP with OpenSSH's scp and a shell", () => {
  needsPeers('sshd', 'ssh');
  let client;
  before(async () => (client = await connectToSshd()));

  it('keeps a remote path as text, but for a leading ~/', async () => {
    const [name, root] = [AWKWARD.join(''), makeTree({ a: 'A' })];
    await scpUpload(client, `${root}/a`, `~/${name}`);
    await scpDownload(client, `~/${name}`, root);
    const home = (await client.run('printf %s "$HOME"')).stdout;
    expect([text(`${home}/${name}`), text(`${root}/${name}`)]).to.deep.equal(['A', 'A']);
  });

  it('expands wildcards as sftp.glob does, and as the shell does', async () => {
    const root = makeTree(
      Object.fromEntries([...AWKWARD, 'a1', 'a2', 'b1', '.a1', 'd 1/a3', 'd 2/a4'].map((name) => [name, name])),
    );
    const sftp = await openSftp(client);
    const cases = {
      '*1': ['a1', 'b1', 'd 1'],
      '.a*': ['.a1'],
      'a[!1]': ['a2'],
      '[a-b]?': ['a1', 'a2', 'b1'],
      '\\*': ['*'],
      '$(*': ['$(touch x)'],
      "??[;']*": ["it's"],
      'd */a?': ['a3', 'a4'],
    };
    for (const [pattern, expected] of Object.entries(cases)) {
      const [target, listed] = [tempFolder(), []];
      await scpDownload(client, `${root}/${pattern}`, target, { wildcards: true, recursive: true });
      for await (const path of sftp.glob(`${root}/${pattern}`)) listed.push(path.split('/').at(-1));
      expect([fs.readdirSync(target).sort(), listed], pattern).to.deep.equal([expected, expected]);
    }
    const error = await failureOf(scpDownload(client, `${root}/a?`, `${tempFolder()}/one`, { wildcards: true }));
    expect(error.message).to.include('it is not a folder');
  });

  it("copies what is in `folder/.`, and leaves the target's own mode", async () => {
    const source = makeTree({ a: 'A' });
    fs.chmodSync(source, 0o777);
    for (const copy of [scpUpload, scpDownload]) {
      const target = tempFolder();
      await copy(client, `${source}/.`, target, { recursive: true, preserve: true });
      expect([names(target), fs.statSync(target).mode & 0o777]).to.deep.equal([['a'], 0o700]);
    }
  });

  it('follows links, keeps names that are not UTF-8, and skips what it cannot send', async () => {
    const [source, there, back, errors] = [
      makeTree({ 't/a': 'A', 't/line\nfeed': '' }),
      tempFolder(),
      tempFolder(),
      [],
    ];
    const latin1 = (root) => Buffer.from(`${root}/t/caf\xe9`, 'latin1');
    fs.writeFileSync(latin1(source), 'L');
    for (const [link, to] of Object.entries({ link: 'a', loop: '.', broken: 'no' }))
      fs.symlinkSync(to, `${source}/t/${link}`);
    await runOrThrow('mkfifo', [`${source}/t/fifo`]);
    await scpUpload(client, `${source}/t`, there, { recursive: true, onError: ({ message }) => errors.push(message) });
    await scpDownload(client, `${there}/t`, back, { recursive: true });
    expect(errors.join('\n')).to.match(
      /^.*broken.*no such file.*\n.*fifo.*not a regular.*\n.*line feed.*\n.*loop.*link to a folder.*$/,
    );
    expect([names(back).length, text(`${back}/t/link`), text(latin1(back))]).to.deep.equal([4, 'A', 'L']);
  });

  it('ends the upload of a tree into itself', async () => {
    const root = makeTree({ 'd/s/': '' });
    const { message } = await failureOf(scpUpload(client, `${root}/d`, `${root}/d/s`, { recursive: true }));
    expect(message).to.include('more than 64 folders deep');
  });

  it('fails when a local file shrinks, and does not fill the copy up', async () => {
    const root = makeTree({ a: randomBytes(2_000_000) });
    const onProgress = ({ bytes }) => bytes > 0 && fs.truncateSync(`${root}/a`, 600_000);
    const error = await failureOf(
      scpUpload(client, `${root}/a`, `${root}/b`, { onProgress, onError: () => undefined }),
    );
    expect(error).to.include({ code: 'FILE_FAILED' });
    expect(error.message).to.include('ended after 600000 of 2000000 bytes');
    expect(fs.statSync(`${root}/b`).size).to.be.at.most(600_000);
  });

  it('starts on a file past 4 GiB, and when aborted leaves the old file', async () => {
    const root = makeTree({ huge: '', old: 'OLD' });
    fs.truncateSync(`${root}/huge`, PAST_4_GIB);
    for (const [copy, target] of [
      [scpDownload, `${root}/old`],
      [scpUpload, '/dev/null'],
    ]) {
      const stop = new AbortController();
      const onProgress = ({ bytes, size }) => bytes > 0 && stop.abort(size);
      const error = await failureOf(copy(client, `${root}/huge`, target, { signal: stop.signal, onProgress }));
      expect(error).to.include({ code: 'ABORTED', cause: PAST_4_GIB });
    }
    expect([names(root), text(`${root}/old`)]).to.deep.equal([['huge', 'old'], 'OLD']);
  });

  it('ends when the connection does, whatever onError says, and leaves the old file', async () => {
    const [own, root] = [await connectToSshd(), makeTree({ huge: '', old: 'OLD' })];
    fs.truncateSync(`${root}/huge`, PAST_4_GIB);
    const options = { onProgress: ({ bytes }) => bytes > 0 && own.close(), onError: () => undefined };
    expect((await failureOf(scpDownload(own, `${root}/huge`, `${root}/old`, options))).code).to.equal('CLOSED');
    expect([names(root), text(`${root}/old`)]).to.deep.equal([['huge', 'old'], 'OLD']);
  });

  it('reports a full disk at either end, once', async () => {
    const root = makeTree({ a: randomBytes(3_000_000) });
    for (const copy of [scpDownload, scpUpload]) {
      const errors = [];
      const result = await copy(client, `${root}/a`, '/dev/full', { onError: ({ message }) => errors.push(message) });
      expect(errors.join('\n')).to.match(/^.*no space left.*$/i);
      expect(result.files).to.equal(0);
    }
  });
});

describe('SCP with a scripted server', () => {
  let client;
  let script;
  before(async () => {
    const key = await generateKey('ed25519');
    const auth = { password: () => true };
    const server = await listen({
      host: '127.0.0.1',
      port: 0,
      hostKeys: [key],
      auth,
      exec: (session) => script(session),
    });
    onCleanup(() => server.close());
    client = await connect({
      host: '127.0.0.1',
      port: server.port,
      username: 'u',
      password: 'p',
      trustHost: key.publicKey,
    });
    onCleanup(() => client.close());
  });

  /** The server says all of this at once. The target is `in/` beside `outside`, and holds `a`. */
  function download(said, remote, options = {}) {
    const root = makeTree({ 'in/a': 'OLD', outside: 'OLD' });
    fs.chmodSync(`${root}/in`, 0o700);
    script = async ({ stdout }) => stdout.write(said).then(() => 0);
    return { root, copying: scpDownload(client, remote, `${root}/in`, { onError: () => undefined, ...options }) };
  }

  const file = (name) => `C0644 3 ${name}\nNEW\0`;
  const tree = { recursive: true, preserve: true };
  const REFUSED = {
    'another file': [file('a'), 'b', {}, /but "b" was asked for/],
    'a file that the pattern does not match': [file('a'), '*.txt', { wildcards: true }, /was asked for/],
    'a hidden file for *': [file('.profile'), '*', { wildcards: true }, /was asked for/],
    'a match for a pattern that was a name': [file('a'), '*', {}, /was asked for/],
    'a file for .': [file('a'), '.', tree, /was asked for/],
    'a second file': [file('b') + file('a'), 'b', {}, /alone was asked for/, ['in/b']],
    'a folder unless recursive': ['D0755 0 b\nE\n', 'b', {}, /no folder was asked for/],
    'the folder .': [`D0777 0 .\n${file('a')}E\n`, '.*', { ...tree, wildcards: true }, /not a name within/],
    'a folder with no name': ['D0777 0 \nE\n', 'b', tree, /not a name within/],
    'the folder ..': [`D0755 0 b\nD0777 0 ..\n${file('a')}`, 'b', tree, /not a name within/, ['in/b']],
    'a separator': [`D0755 0 b\n${file('../../outside')}`, 'b', tree, /not a name within/, ['in/b']],
    'a NUL in a name': [file('a\0b'), '*', { wildcards: true }, /not a name within/],
    'one end too many': [`D0755 0 b\nE\nE\n${file('outside')}`, 'b', tree, /out of turn/, ['in/b']],
    'times twice': ['T1 0 1 0\nT1 0 1 0\n', 'a', tree, /out of turn/],
    'a line without end': [`C0644 1 ${'a'.repeat(100_000)}`, 'a', {}, /more than 8192 bytes/],
    'a negative size': ['C0644 -1 a\n', 'a', {}, /not SCP/],
    'a size that is not exact': ['C0644 9007199254740993 a\n', 'a', {}, /not SCP/],
    'a greeting from the shell': [`Welcome!\n${file('a')}`, 'a', {}, /"Welcome!".*start-up files/],
    'a file that is cut short': ['C0644 9 a\nNEW', 'a', {}, /before the copy was complete/],
    'a file that is not confirmed': ['C0644 3 a\nNEW', 'a', {}, /before the copy was complete/],
    'a file that then fails': ['C0644 3 a\nNEW\x01a: I/O error\n', 'a', { onError: undefined }, /I\/O error/],
    'a folder that does not end': ['D0755 0 b\n', 'b', tree, /before the copy was complete/, ['in/b']],
    'nothing at all': ['', 'a', {}, /before the copy was complete/],
    'an error that would act on a terminal': ['\x02\x1b]0;owned\x07\r!\n', 'a', {}, /^[ -~]*\\x1b]0;owned\\x07[ -~]*$/],
  };
  for (const [what, [said, remote, options, message, made = []]] of Object.entries(REFUSED)) {
    it(`refuses ${what}`, async () => {
      const { root, copying } = download(said, remote, options);
      expect((await failureOf(copying)).message).to.match(message);
      expect(names(root)).to.deep.equal(['in', 'in/a', ...made, 'outside']);
      expect([text(`${root}/in/a`), text(`${root}/outside`)]).to.deep.equal(['OLD', 'OLD']);
      expect(fs.statSync(`${root}/in`).mode & 0o777).to.equal(0o700);
    });
  }

  it('stops at a depth of 64', async () => {
    const { root, copying } = download('D0755 0 b\n'.repeat(1000), 'b', tree);
    expect((await failureOf(copying)).code).to.equal('LIMIT_EXCEEDED');
    expect(names(`${root}/in`)).to.have.length(1 + 64);
  });

  it('sets no setuid bit, and writes through no link', async () => {
    const [root, errors] = [makeTree({ 'b/': '', 'outside/x': 'OLD' }), []];
    fs.symlinkSync('../outside/x', `${root}/b/f`);
    fs.symlinkSync('../outside', `${root}/b/d`);
    script = ({ stdout }) => stdout.write('D0755 0 b\nC6755 3 f\nNEW\0D0777 0 d\nE\n').then(() => 1);
    await scpDownload(client, 'b', root, { ...tree, onError: ({ message }) => errors.push(message) });
    expect(errors.join('\n')).to.match(/^.*a link has that name.$/);
    expect([text(`${root}/outside/x`), fs.lstatSync(`${root}/b/f`).mode]).to.deep.equal(['OLD', 0o100755]);
  });

  it('works with a device that has no shell, and waits for the end of its input', async () => {
    const root = tempFolder();
    script = async ({ command, stdin, stdout }) => {
      await stdout.write(command === 'scp -f flash:config.txt' ? 'C100644 3 config.txt\nNEW\0' : '\x02What?\n');
      await stdin.bytes();
    };
    await scpDownload(client, 'flash:config.txt', root);
    expect(text(`${root}/config.txt`)).to.equal('NEW');
  });

  it('says when the server has no scp, or fails at the very end', async () => {
    const root = makeTree({ a: 'A' });
    script = ({ stderr }) => stderr.write('sh: scp: not found\x1b[2J\n').then(() => 127);
    const missing = await failureOf(scpUpload(client, `${root}/a`, 'a'));
    expect(missing.message).to.equal('The server has no scp, so use SFTP. It said: sh: scp: not found\\x1b[2J.');
    script = ({ stdin, stdout }) =>
      stdout
        .write('\0\0\0')
        .then(() => stdin.bytes())
        .then(() => 3);
    expect((await failureOf(scpUpload(client, `${root}/a`, 'a'))).message).to.include('failed, with status 3');
  });

  it('counts its way through a file past 4 GiB', async () => {
    const block = new Uint8Array(2 ** 24);
    const chunks = [Buffer.from(`C0644 ${PAST_4_GIB} a\n`), ...Array(2 ** 8).fill(block), Buffer.from('12345\0')];
    const nothing = () => Promise.resolve();
    const stdout = { read: () => Promise.resolve(chunks.shift()), discard: nothing };
    const command = {
      stdin: { write: nothing, end: nothing },
      stdout,
      exit: { exitCode: 0, exitSignal: null },
      close: nothing,
    };
    const result = await scpDownload({ exec: () => command }, 'a', '/dev/null');
    expect(result).to.deep.equal({ files: 1, bytes: PAST_4_GIB });
  });
});
