import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import {
  hawserScript,
  needsPeers,
  peerFile,
  run,
  runHawser,
  runOrThrow,
  startHawser,
  startTmux,
  tempFile,
  tempFolder,
} from '@hawser/testkit';
import { expect } from 'chai';
import { parseRequest } from '../src/scp/arguments.ts';
import { overSftp } from '../src/scp/over-sftp.ts';
import { parsePlace } from '../src/scp/places.ts';
import { progressLine } from '../src/scp/progress-line.ts';
import { sshdTarget } from './launch.ts';
import { linkTo, quoted } from './ssh-tools.ts';

const THEN = new Date('2001-02-03T04:05:06Z');

/** The files that each comparison starts with. */
function makeSite(root) {
  for (const folder of ['d/sub', 'd/none', 'out', 'linked']) fs.mkdirSync(`${root}/${folder}`, { recursive: true });
  for (const name of ['a', 'b', '.hidden', 'c:d', 'with space', 'd/é', 'd/sub/x', 'linked/y'])
    fs.writeFileSync(`${root}/${name}`, name);
  fs.chmodSync(`${root}/a`, 0o750);
  fs.symlinkSync('../a', `${root}/d/to-file`);
  fs.symlinkSync('../linked', `${root}/d/to-folder`);
  for (const path of fs.readdirSync(root, { recursive: true })) fs.utimesSync(`${root}/${path}`, THEN, THEN);
  return root;
}

function describeSite(root) {
  const describeOne = (path) => {
    const stats = fs.lstatSync(`${root}/${path}`);
    const content = stats.isFile() ? fs.readFileSync(`${root}/${path}`, 'utf8') : '';
    return [path, stats.mode.toString(8), stats.mtimeMs === THEN.getTime() ? 'old' : 'new', content].join(' ');
  };
  return fs.readdirSync(root, { recursive: true }).sort().map(describeOne);
}

/** Relative paths start in a temporary folder, and not in the real home. */
async function startServer(config = undefined) {
  const home = tempFolder();
  const target = await sshdTarget({ config: config ?? [`Subsystem sftp internal-sftp -d ${home}`] });
  const { sshd, knownHosts, userKey } = target;
  const lines = [
    'HostName 127.0.0.1',
    `Port ${sshd.port}`,
    `IdentityFile ${userKey.path}`,
    `UserKnownHostsFile ${knownHosts}`,
    'GlobalKnownHostsFile none',
    'IdentityAgent none',
    'KexAlgorithms curve25519-sha256',
  ];
  const flags = ['-F', tempFile('config', lines.join('\n'))];
  return { ...target, home, flags, scp: (args, options = undefined) => runHawser(['scp', ...flags, ...args], options) };
}

describe('hawser scp', () => {
  needsPeers('ssh', 'sshd');
  let server;
  before(async () => (server = await startServer()));

  // The exit code, then the arguments. `H/` is the site on the server, and `URL/` too.
  const ALIKE = [
    [0, '-r', 'linked/.', 'H/new'],
    [0, '-r', 'linked', 'd/sub', 'H/new'],
    [0, 'H/a', 'd/to-file'],
    [1, 'H/missing', 'H/*', 'H/z*', 'out'],
    [1, 'a', 'H/new/'],
    [1, 'H/a', 'H/b', 'new'],
    [0, '-r', 'a', 'linked', 'out'],
    [0, '-rp', 'linked', 'new'],
    [0, '-Orp', 'a', './c:d', 'with space', 'd', 'H/out'],
    [1, '-Op', 'H/missing', 'H/*', 'out'],
    [0, '-Orp', 'H/d', 'H/a', 'H/out'],
    [1, '-O', 'missing', 'a', 'H/b'],
  ];
  // Over SFTP, OpenSSH 9.2 passes over links to folders, and stops at a local file that is missing. With -O it does not.
  const AS_WITH_O = [
    [0, '-rp', 'a', './c:d', 'with space', 'd', 'H/out'],
    [0, '-rp', 'H/[ab]', 'H/with\\ space', 'URL/d/', 'H/c:d', 'out/'],
    [0, '-3rp', 'H/d', 'H/?', 'H/out'],
    [1, 'missing', 'd', 'a', 'H/out'],
  ];
  for (const row of [...ALIKE, ...AS_WITH_O]) {
    const [exitCode, ...words] = row;
    it(`does as OpenSSH does for: ${words.join(' ')}`, async () => {
      async function outcome(command, first) {
        const cwd = makeSite(tempFolder());
        const url = `scp://${server.sshd.username}@server:${server.sshd.port}/${cwd}/`;
        const args = words.map((word) => word.replace(/^H\//, `server:${cwd}/`).replace(/^URL\//, url));
        const { stderr, ...result } = await run(command, [...first, ...server.flags, ...args], { cwd });
        return [{ exitCode: result.exitCode, stdout: result.stdout, files: describeSite(cwd) }, stderr];
      }
      const [[ours, said], [theirs]] = await Promise.all([
        outcome(process.execPath, [hawserScript(), 'scp']),
        outcome(peerFile('ssh', 'scp'), AS_WITH_O.includes(row) ? ['-O'] : []),
      ]);
      expect(ours, said).to.deep.equal({ ...theirs, exitCode });
      expect(theirs.exitCode).to.equal(exitCode);
      expect(said).to.match(exitCode ? /^(hawser scp: .*\.\n)+$/ : /^$/);
    });
  }

  it('takes ~ and no path for the home folder, and logs in once, through a jump host', async () => {
    const cwd = makeSite(tempFolder());
    fs.writeFileSync(`${server.home}/-far`, 'far');
    const before = server.sshd.log.text.length;
    const result = await server.scp(
      ['-J', 'jump', '-C', '-c', 'aes128-ctr', 'a', 'server:~/-f*', 'server:-far', 'server:'],
      { cwd },
    );
    expect(result).to.include({ exitCode: 0, stderr: '' });
    expect(fs.readdirSync(server.home).sort()).to.deep.equal(['-far', 'a']);
    // It was copied onto itself.
    expect(fs.readFileSync(`${server.home}/-far`, 'utf8')).to.equal('far');
    expect(server.sshd.log.text.slice(before).match(/Accepted publickey/g)).to.have.length(2);
  });

  it('names the remedy for a folder without -r, and for one that is copied into itself', async () => {
    const site = `server:${makeSite(tempFolder())}`;
    const [flat, nested] = await Promise.all([
      server.scp(['-O', `${site}/d`, tempFolder()]),
      server.scp(['-r', `${site}/d`, `${site}/d/sub`]),
    ]);
    expect([flat.exitCode, nested.exitCode]).to.deep.equal([1, 1]);
    expect(flat.stderr + nested.stderr).to.match(/^.* add -r\.\n.* into itself\. .*\n$/);
  });

  it('loses no file that is its own target, and neither replaces a FIFO nor keeps setuid in a local copy', async () => {
    const cwd = makeSite(tempFolder());
    fs.chmodSync(`${cwd}/b`, 0o4755);
    await runOrThrow('mkfifo', [`${cwd}/out/a`]);
    const [own, local, piped] = await Promise.all([
      server.scp(['with space', `server:${cwd}`], { cwd }),
      server.scp(['-rp', 'a', 'b', 'out', 'out'], { cwd }),
      fs.promises.readFile(`${cwd}/out/a`, 'utf8'),
    ]);
    expect([own.exitCode, fs.readFileSync(`${cwd}/with space`, 'utf8')]).to.deep.equal([0, 'with space']);
    expect([piped, fs.statSync(`${cwd}/out/a`).isFIFO()]).to.deep.equal(['a', true]);
    expect(fs.statSync(`${cwd}/out/b`).mode).to.equal(0o100755);
    expect(local.exitCode).to.equal(1);
    expect(local.stderr).to.include('"out/a" to "out/out/a": it is not a regular file.');
  });

  it("takes no name from the server's expansion of ~user", async () => {
    const [cwd, targets] = [tempFolder(), []];
    const sftp = {
      extensions: ['expand-path@openssh.com'],
      realpath: async () => '/home/.ssh',
      stat: async () => ({ isDirectory: () => true }),
      download: async (_, target) => targets.push(target),
    };
    const job = { connections: { sftp: async () => sftp }, options: { recursive: true } };
    await overSftp.download(parsePlace('server:~ada'), cwd, job);
    expect(targets).to.deep.equal([`${cwd}/`]);
  });

  it('suggests -O for a server without SFTP, and goes on to the next server', async () => {
    const [old, cwd] = [await startServer([]), makeSite(tempFolder())];
    const { exitCode, stderr } = await old.scp([`old:${cwd}/a`, `old:${cwd}/b`, 'b', 'out'], { cwd });
    expect(exitCode).to.equal(255);
    expect(stderr).to.match(/^hawser scp: The server refused .* add -O .*\n$/);
    expect(fs.readdirSync(`${cwd}/out`)).to.deep.equal(['b']);
  });

  it('ends on SIGINT although the link has stalled, keeps the old file, and resumes', async () => {
    const [cwd, content, link] = [tempFolder(), randomBytes(24_000_000), await linkTo(server)];
    fs.writeFileSync(`${cwd}/large`, content);
    fs.writeFileSync(`${cwd}/copy`, 'old');
    const watcher = fs.watch(cwd);
    const hasBegun = new Promise((resolve) => {
      watcher.on('change', (event, name) => event === 'change' && name.endsWith('-part') && resolve(link.stall()));
    }).finally(() => watcher.close());
    const names = [`server:${cwd}/large`, 'copy'];
    const copying = startHawser(
      ['scp', ...server.flags, ...link.flags.map((flag) => flag.replace(/^-p/, '-P')), ...names],
      { cwd },
    );
    await hasBegun;
    copying.kill('SIGINT');
    const stderr = 'hawser scp: Interrupted. To go on from here, run it again with --resume.\n';
    expect(await copying.exit).to.include({ exitCode: 1, stderr });
    expect(fs.readFileSync(`${cwd}/copy`, 'utf8')).to.equal('old');
    const partial = fs.statSync(`${cwd}/${fs.readdirSync(cwd).find((name) => name.endsWith('-part'))}`);

    expect(await server.scp(['--resume', ...names], { cwd })).to.include({ exitCode: 0, stderr: '' });
    expect(fs.readFileSync(`${cwd}/copy`).equals(content)).to.equal(true);
    expect(fs.statSync(`${cwd}/copy`)).to.include({ ino: partial.ino, birthtimeMs: partial.birthtimeMs });
    expect(fs.readdirSync(cwd).sort()).to.deep.equal(['copy', 'large']);
  });

  describe('on a terminal', () => {
    needsPeers('tmux');
    const line = (args) => quoted([process.execPath, hawserScript(), 'scp', ...server.flags, ...args]);

    it('shows a bar that follows the width, and clears it on Ctrl-C', async () => {
      const cwd = tempFolder();
      const [hostile, huge] = [`${cwd}/\x1b[2J${'語'.repeat(60)}.txt`, `${cwd}/huge`];
      fs.writeFileSync(hostile, 'abc');
      fs.writeFileSync(huge, '');
      fs.truncateSync(huge, 2 ** 40);
      const small = [`server:${cwd}/*.txt`, tempFolder()];
      const script = [
        `${line(['-q', ...small])}`,
        `${line(small)} | cat`,
        line(small),
        line([`server:${huge}`, '/dev/null']),
      ];
      const tmux = await startTmux('sh', ['-c', `trap : INT; ${script.join('; ')}; echo "status $?"; read _`], {
        columns: 90,
      });
      await tmux.waitFor(/^\\x1b\[2J語+…語+\.txt +\[#+\] 100% +3 B .*\nhuge +\[-+\] +0% .*B\/s +[\d: h]+ left\n+$/);
      await tmux.resize(40, 24);
      await tmux.waitFor(/(^|\n)huge {8,20}0% +[\d: h]+ left\n+$/);
      await tmux.type('\x03');
      await tmux.waitFor(/\nstatus 1\n/);
      expect(await tmux.screen()).to.match(/(^|(?<! left.*)\n)hawser scp: Interrupted\. .*\nstatus 1\n/);
    });
  });
});

describe("hawser scp's command line", () => {
  it('tells a server from a local name', () => {
    const cases = {
      'host:': ['host', '.'],
      'me@realm@host:a:b@c': ['me@realm@host', 'a:b@c'],
      '[::1]:a': ['[::1]', 'a'],
      'me@[fe80::1%eth0]:/a[1]:b': ['me@[fe80::1%eth0]', '/a[1]:b'],
      'scp://me@[::1]:2222/a%20b': ['ssh://me@[::1]:2222', 'a b'],
      'scp://host//etc': ['ssh://host', '/etc'],
      'scp://host': ['ssh://host', '.'],
      'C:\\a': ['C', '\\a'],
    };
    for (const local of [':a', './a:b', '/a:b', 'a/b@c:d', '[a:b]', 'a']) cases[local] = [undefined, local];
    for (const [text, expected] of Object.entries(cases)) {
      const { server, path } = parsePlace(text, 'linux');
      expect([server?.destination, path], text).to.deep.equal(expected);
    }
    expect(parsePlace('C:\\a', 'win32').server).to.equal(undefined);
  });

  it('names the remedy for each mistake', () => {
    const cases = {
      'host:a': 'Name a source and a target',
      '-p 2222 a host:': 'write -P 2222',
      'a host: -r': 'Put -r before the names',
      'a me@host': 'Write me@host: for a server',
      '-l 100 a host:': 'The flag -l is not supported',
      '-O --resume a host:': 'Leave out -O or --resume',
      '--resume one:a two:': 'only between this machine and a server',
      'a scp://host:path': 'A port is a number',
      'a scp://host/100%': 'Write a percent sign as %25',
      'a sftp://host/a': 'with scp://',
      ' host:': 'One of the names is empty',
    };
    for (const [words, remedy] of Object.entries(cases))
      expect(() => parseRequest(words.split(' ')), words).to.throw(remedy);
  });
});

describe('a line of progress', () => {
  const reading = { name: 'disk.img', bytes: 2 ** 30, size: 2 ** 32, done: false, rate: 2 ** 20, seconds: 9 };
  const shown = (changes, columns) => {
    const [name, rest = ''] = progressLine({ ...reading, ...changes }, columns).split('\x1b[');
    const [, column, figures] = /^(\d+)G(.*)$/.exec(rest) ?? ['', 1, ''];
    return name.padEnd(column - 1) + figures;
  };

  it('has the share, the amount, the rate and the time left', () => {
    expect(shown({}, 80)).to.equal('disk.img             [####--------------]  25%  1.0 GiB  1.0 MiB/s   51:12 left');
    expect(shown({ rate: 0 }, 80)).to.match(/0 B\/s +stalled$/);
    expect(shown({ size: 0 }, 80)).to.match(/\] +1.0 GiB +1.0 MiB\/s +-:-- left$/);
  });

  it('never reaches the last column', () => {
    for (let columns = 1; columns < 130; columns++) {
      for (const figure of [0, 1, 999.6, 1023, 102_350, 2 ** 53]) {
        const changes = { name: 'x'.repeat(200), bytes: figure, rate: figure };
        expect(shown(changes, columns).length).to.be.below(columns);
      }
    }
  });
});
