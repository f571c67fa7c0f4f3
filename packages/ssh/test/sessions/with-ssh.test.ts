import { needsPeers, peerFile, runSsh, sshArguments, start, startSsh } from '@hawser/testkit';
import { expect } from 'chai';
import { failure, latch } from '../setup.ts';
import { loginTo, serveAll, sshdWith, watch } from './peers.ts';

/** ssh sends eow and no-more-sessions only to its own kind. */
const software = 'OpenSSH_9.2';
const describeSession = ({ stdout, command, originalCommand, env, pty }) =>
  stdout.write(JSON.stringify({ command, originalCommand, env, term: pty?.term }));
const quoted = (words) => words.map((word) => `'${word.replaceAll("'", "'\\''")}'`).join(' ');

describe('sessions of ssh on our server', () => {
  needsPeers('ssh', 'sshd');

  it('bring a terminal with its modes, new sizes and a break', async () => {
    const [started, resized, broken] = [latch(), latch(), latch()];
    const { port, errors } = await serveAll({
      pty: true,
      async shell({ pty, stdout, onResize, onBreak }) {
        onResize((size) => size.columns === 90 && resized.open({ size, pty }));
        onBreak((milliseconds) => !broken.open(milliseconds));
        started.open({ ...pty });
        await stdout.write('ready');
        await broken;
        return 5;
      },
    });
    // The terminal that ssh runs on is one of sshd's.
    const size = { columns: 132, rows: 43, width: 1056, height: 688 };
    const modes = { VINTR: 7, VQUIT: 255, ECHOK: 0, IUTF8: 1, TTY_OP_ISPEED: 9600, TTY_OP_OSPEED: 9600 };
    const line = `exec ${quoted([peerFile('ssh', 'ssh'), ...sshArguments({ port })])}`;
    const ssh = await (await loginTo(await sshdWith())).exec(line, { pty: { term: 'vt100', ...size, modes } });
    await watch(ssh.stdout).waitFor(/ready/);
    expect(await started).to.include({ term: 'vt100', ...size });
    expect((await started).modes).to.include({ ...modes, ICANON: 1 });

    const smaller = { columns: 90, rows: 30, width: 720, height: 480 };
    ssh.resize(smaller);
    expect((await resized).size).to.eql(smaller);
    expect((await resized).pty).to.include(smaller);
    await ssh.stdin.write('\r~B');
    expect([await broken, (await ssh.exit).exitCode, errors]).to.eql([1000, 5, []]);
  });

  it('set only the variables that acceptEnv lists', async () => {
    const { port } = await serveAll({ acceptEnv: ['LANG', 'LC_*', '!LC_ALL'], exec: describeSession });
    const options = { SetEnv: 'LANG=C "LC_NAME=a b" LC_ALL=C LD_PRELOAD=x lang=C' };
    expect(JSON.parse((await runSsh({ port, options }, 'x')).stdout).env).to.eql({ LANG: 'C', LC_NAME: 'a b' });
  });

  for (const [why, options, restrictions] of [
    ['by default', {}, {}],
    ['under a restriction', { pty: true }, { pty: false }],
  ]) {
    it(`get no terminal ${why}`, async () => {
      const { port } = await serveAll({ ...options, exec: describeSession }, restrictions);
      const { stderr, exitCode } = await runSsh({ port, args: ['-tt'] }, 'x');
      expect([stderr.includes('PTY allocation request failed'), exitCode]).to.eql([true, 255]);
    });
  }

  it('run a forced command in place of a command, a shell and a subsystem', async () => {
    const never = () => 99;
    const handlers = { exec: describeSession, shell: never, subsystems: { sftp: never } };
    const { port } = await serveAll(handlers, { command: 'forced' });
    const results = await Promise.all([
      runSsh({ port }, 'asked'),
      runSsh({ port }, undefined),
      runSsh({ port, args: ['-s'] }, 'sftp'),
    ]);
    expect(results.map(({ stdout }) => JSON.parse(stdout))).to.eql([
      { command: 'forced', originalCommand: 'asked', env: {} },
      { command: 'forced', env: {} },
      { command: 'forced', originalCommand: 'sftp', env: {} },
    ]);
  });

  it('get a status that follows EOF both ways, and an exit-signal', async () => {
    const { port } = await serveAll({
      async exec({ command, stdin, stdout, stderr }) {
        await Promise.all([stdout.end(), stderr.end(), stdin.text()]);
        return command === 'crash' ? { signal: 'SEGV', coreDumped: true, message: 'Oh.' } : 42;
      },
    });
    const [exited, crashed] = await Promise.all([runSsh({ port }, 'x'), runSsh({ port, args: ['-v'] }, 'crash')]);
    expect([exited.exitCode, crashed.exitCode]).to.eql([42, 255]);
    expect(crashed.stderr).to.include('rtype exit-signal reply 0');
  });

  it('stop endless output with eow, and promise no more sessions', async () => {
    const names = [];
    const stopped = latch();
    const { port, errors } = await serveAll({
      software,
      trace: ({ name, fields }) => name === 'GLOBAL_REQUEST' && names.push(fields[0].value),
      async exec({ stdin, stdout, stderr }) {
        const flood = async () => {
          for (;;) await stdout.write('y\n'.repeat(10_000));
        };
        stopped.open(await failure(flood(), 'CHANNEL_CLOSED', /stopped reading/));
        await stderr.pipeFrom(stdin);
      },
    });
    const ssh = quoted([peerFile('ssh', 'ssh'), ...sshArguments({ port, options: { LogLevel: 'ERROR' } }), 'yes']);
    const pipeline = start('sh', ['-c', `${ssh} | head -n 1`]);
    await stopped;
    pipeline.stdin.write('more');
    await pipeline.stderr.waitFor(/more/);
    pipeline.stdin.end();
    expect([(await pipeline.exit).stdout, errors]).to.eql(['y\n', []]);
    expect(names).to.eql(['no-more-sessions@openssh.com']);
  });

  it('close their input at our eow', async () => {
    const done = latch();
    const { port } = await serveAll({
      async exec({ stdin, stdout, stopInput }) {
        stopInput();
        await done;
        await stdout.write(`[${await stdin.text()}]`);
      },
    });
    const ssh = startSsh({ port, args: ['-vv'] }, 'x');
    ssh.stdin.write('unwanted');
    await ssh.stderr.waitFor(/rcvd eow/);
    done.open();
    expect(await ssh.exit).to.include({ stdout: '[]', exitCode: 0 });
  });
});
