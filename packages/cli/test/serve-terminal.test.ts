import { createHash, randomBytes } from 'node:crypto';
import { cpSync, existsSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import {
  checkout,
  hawserScript,
  needsPeers,
  peerFile,
  requirePeers,
  runSsh,
  sshArguments,
  start,
  startSsh,
  startTmux,
  tempFile,
  tempFolder,
} from '@hawser/testkit';
import { expect } from 'chai';
import { listeningPort, startServe } from './launch.ts';
import { connectTo, readUntil, straggler, withFlags } from './serve-clients.ts';

const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');

/** Frames the alternate screen, and writes its size in the bottom right corner. */
const FULL_SCREEN = `
  const out = process.stdout;
  function draw() {
    const label = out.columns + 'x' + out.rows;
    out.write('\\x1b[2J\\x1b[Htop\\x1b[' + out.rows + ';' + (out.columns - label.length) + 'H' + label);
  }
  process.on('SIGINT', () => out.write('\\x1b[?1049linterrupted\\n', () => process.exit(7)));
  out.on('resize', draw).write('\\x1b[?1049h');
  process.stdin.resume();
  draw();`;

describe('a terminal of hawser serve', () => {
  needsPeers('ssh');
  let served, login, client;
  before(async () => {
    served = await startServe();
    login = withFlags(served.login, '-tt', '-e', 'none');
    client = await connectTo(served);
  });

  it('is the controlling one, named by SSH_TTY, and of the TERM of the client', async () => {
    const command = 'echo $TERM $SSH_TTY $(tty) > /dev/tty; echo err >&2; exit 5';
    const { stdout, exitCode } = await runSsh(login, command, { env: { TERM: 'vt220' } });
    expect(stdout).to.match(/^vt220 (\/dev\/\S+) \1\r\nerr\r\n$/);
    expect(exitCode).to.equal(5);
  });

  it('runs an interactive login shell, with job control', async () => {
    const stdin = 'echo "flags:$-:"; exit 4\n';
    const { stdout, exitCode } = await startSsh(login, undefined, { stdin }).exit;
    expect(stdout).to.match(/flags:(?=\w*i)(?=\w*m)\w+:/);
    expect(exitCode).to.equal(4);
  });

  it('reports the signal that killed its program', async () => {
    const command = await client.exec('kill -USR2 $$', { pty: true });
    expect(await command.exit).to.deep.equal({ exitCode: null, exitSignal: 'USR2' });
  });

  it('has the modes and size of the client from the start, and passes over those that cannot be', async () => {
    const possible = { VINTR: 7, VERASE: 35, VQUIT: 255, ECHO: 0, IUTF8: 1, TTY_OP_OSPEED: 9600 };
    const modes = { ...possible, VKILL: 70_000, VDSUSP: 25, CS7: 1, PARENB: 1, PENDIN: 1 };
    const command = await client.exec('stty -a', { pty: { modes, columns: 2 ** 32 - 1, rows: 31 } });
    expect(await command.stdout.text())
      .to.match(/speed 9600 baud; rows 31; columns 65535;/)
      .and.to.match(/intr = \^G; quit = <undef>; erase = #; kill = \^U;/)
      .and.to.match(/\siutf8\s[^]*\s-echo\s/);
  });

  it('passes every byte both ways, and loses none at an exit', async () => {
    const bytes = randomBytes(3_000_000);
    const ssh = startSsh(login, `stty raw -echo -iexten; printf ready; head -c ${bytes.length}`);
    await ssh.stdout.waitFor(/ready/);
    ssh.stdin.write(bytes);
    expect(sha256((await ssh.exit).stdoutBytes.subarray('ready'.length))).to.equal(sha256(bytes));
  });

  it('keeps the last output for a client that reads it only after the exit', async () => {
    // Sizes around the window, beyond which output waits in the server and then in the terminal.
    const sizes = Array.from({ length: 12 }, (_, step) => 2 ** 21 + step * 24_000);
    const commands = [];
    for (const size of sizes) commands.push(await client.exec(`exec head -c ${size} /dev/zero`, { pty: true }));
    const lengths = [];
    for (const command of commands.reverse()) lengths.unshift((await command.stdout.bytes()).length);
    expect(lengths).to.deep.equal(sizes);
  });

  it('holds back a side that outruns the other, and nobody else', async () => {
    const flood = await client.exec('stty raw -echo; echo ready; exec yes', { pty: true });
    await readUntil(flood, /ready/);
    let isTaken = false;
    flood.stdin.end(Buffer.alloc(8_000_000)).then(
      () => (isTaken = true),
      () => undefined,
    );
    expect((await runSsh(login, 'echo free')).stdout).to.equal('free\r\n');
    expect(isTaken).to.be.false;
    flood.kill('KILL');
    expect((await flood.stdout.bytes()).length).to.be.below(4_000_000);
  });

  it('is out of the reach of other sessions, and leaves no descriptor open', async () => {
    const holder = await client.exec('echo $SSH_TTY; read line', { pty: true });
    const [path] = await readUntil(holder, /\/dev\/\S+(?=\r)/);
    for (const as of [login, served.login]) {
      const { stdout } = await runSsh(as, 'ls -l /proc/$$/fd; true');
      expect(stdout)
        .to.include('->')
        .and.not.to.match(new RegExp(`ptmx|${path}\\b`));
    }
    await holder.stdin.write('\n');
    await holder.exit;
    expect((await client.run('ls -l /proc/$PPID/fd; true')).stdout)
      .to.include('socket')
      .and.not.to.match(/ptmx|pts/);
  });

  it('takes a break as an interrupt of the job in the foreground', async () => {
    const job = `sh -c 'trap "exit 9" INT; echo ready; while :; do :; done'`;
    const command = await client.exec(`set -m; ${job}; echo "job:$?"`, { pty: true });
    await readUntil(command, /ready/);
    expect(await command.sendBreak()).to.be.true;
    expect(await command.stdout.text()).to.include('job:9');
  });

  it('is hung up when the client wants no more output', async () => {
    const command = await client.exec('exec yes', { pty: true });
    await readUntil(command, /y/);
    command.stopOutput();
    // It may see its write fail before the signal arrives.
    expect((await command.exit).exitCode).not.to.equal(0);
  });

  it('lets a full-screen program draw, follow the size and take Ctrl-C', async function () {
    requirePeers(this, 'tmux');
    const program = `'${process.execPath}' '${tempFile('screen.cjs', FULL_SCREEN)}'`;
    const ssh = [peerFile('ssh', 'ssh'), ...sshArguments(withFlags(served.login, '-t')), `exec ${program}`];
    const tmux = await startTmux('sh', ['-c', '"$@"; echo "status $?"; read line', 'sh', ...ssh]);
    await tmux.waitFor(/^top\n{23} {74}80x24\n/);
    await tmux.resize(100, 30);
    await tmux.waitFor(/^top\n{29} {93}100x30\n/);
    await tmux.type('\x03');
    await tmux.waitFor(/interrupted\n[^]*status 7/);
  });

  it('leaves no job of a shell behind when the client vanishes, the shell exits or the server stops', async () => {
    const doomed = await startServe();
    const endings = [
      [login, (ssh) => ssh.stop()],
      [login, (ssh) => ssh.stdin.write('exit\nexit\n')],
      [withFlags(doomed.login, '-tt'), () => doomed.server.kill('SIGTERM')],
    ];
    const check = async ([as, end]) => {
      const job = await straggler();
      const ssh = startSsh(as);
      ssh.stdin.write(`${job.command}\n`);
      await job.alive;
      await end(ssh);
      await job.dead;
    };
    await Promise.all(endings.map(check));
    expect((await doomed.server.exit).exitCode).to.equal(0);
  });

  it('gives its program SIGHUP first when the client vanishes', async () => {
    const [job, proof] = [await straggler(), join(tempFolder(), 'hangup')];
    const ssh = startSsh(login, `trap 'echo hangup > ${proof}; kill -KILL $!; exit' HUP; ${job.command} wait`);
    await job.alive;
    await ssh.stop();
    await job.dead;
    expect(existsSync(proof) && readFileSync(proof, 'utf8')).to.equal('hangup\n');
  });

  it('is there when the first is asked for right after a session on pipes has begun', async () => {
    const fresh = await connectTo(await startServe());
    const [, { stdout }] = await Promise.all([fresh.run('true'), fresh.run('tty', { pty: true })]);
    expect(stdout).to.match(/^\/dev\//);
  });

  it('is explained to be missing without node-pty, and all else works', async () => {
    const [built, copy] = [join(dirname(hawserScript()), '../..'), tempFolder()];
    cpSync(built, copy, { recursive: true });
    mkdirSync(join(copy, 'node_modules'));
    symlinkSync(join(checkout, 'node_modules/commander'), join(copy, 'node_modules/commander'));
    const server = start(process.execPath, [join(copy, 'dist/cli/main.js'), 'serve', '--listen', '0', ...served.flags]);
    const port = await listeningPort(server);
    for (const { exitCode, stdout, stderr } of await Promise.all(
      [1, 2].map(() => runSsh({ ...login, port }, 'echo')),
    )) {
      expect({ exitCode, stdout }).to.deep.equal({ exitCode: 1, stdout: '' });
      expect(stderr).to.include('cannot open a terminal');
    }
    expect((await runSsh({ ...served.login, port }, 'echo plain')).stdout).to.equal('plain\n');
    server.kill('SIGTERM');
    expect((await server.exit).stderr.match(/Install .*node-pty/g)).to.have.length(1);
  });
});
