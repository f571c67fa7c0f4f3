import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { needsPeers, requirePeers, startSshd } from '@hawser/testkit';
import { expect } from 'chai';
import { failure, latch } from '../setup.ts';
import { loginTo, sshdWith, userLine, watch } from './peers.ts';

describe('sessions of our client on sshd', () => {
  needsPeers('sshd');
  let sshd, client;
  before(async () => {
    sshd = await sshdWith(['AcceptEnv LC_* GREETING']);
    client = await loginTo(sshd);
  });

  it('get an xterm of 80 by 24, with stderr on stdout', async () => {
    const result = await client.run('echo $TERM; stty size >&2; exit 3', { pty: true });
    expect(result).to.include({ stdout: 'xterm\r\n24 80\r\n', stderr: '', exitCode: 3 });
  });

  it('get the terminal and the modes that they ask for', async () => {
    const modes = { VINTR: 7, VQUIT: 255, ECHO: 0, IUTF8: 1, ONLCR: 0, TTY_OP_ISPEED: 9600, TTY_OP_OSPEED: 9600 };
    const { stdout } = await client.run('echo $TERM; stty -a', {
      pty: { term: 'vt100', columns: 132, rows: 43, modes },
    });
    expect(stdout).to.match(/^vt100\nspeed 9600 baud; rows 43; columns 132;/);
    expect(stdout).to.include('intr = ^G; quit = <undef>;');
    expect(stdout.split(/\s/)).to.include.members(['-echo', 'iutf8', '-onlcr']);
  });

  it('resize, and keep a dimension that is left out or 0', async () => {
    const command = await client.exec('while read line; do stty size; done', { pty: { modes: { ECHO: 0 } } });
    const output = watch(command.stdout);
    for (const [index, size] of [{ columns: 100, rows: 50 }, { columns: 120 }, { columns: 0, rows: 30 }].entries()) {
      command.resize(size);
      await command.stdin.write('\n');
      await output.waitFor(new RegExp(`(.*\r\n){${index + 1}}`));
    }
    expect(output.text).to.equal('50 100\r\n50 120\r\n30 120\r\n');
    command.close();
  });

  it('run an interactive shell', async () => {
    const shell = await client.shell({ pty: true });
    await shell.stdin.write('test -t 0 && exit 7\n');
    expect(await shell.exit).to.eql({ exitCode: 7, exitSignal: null });
  });

  it('take Ctrl-C and a break on a terminal, and no break without one', async () => {
    const [withPty, without] = [await client.exec('echo ready; exec cat', { pty: true }), await client.exec('cat')];
    await watch(withPty.stdout).waitFor(/ready/);
    expect([await withPty.sendBreak(), await without.sendBreak(500)]).to.eql([true, false]);
    await Promise.all([withPty.stdin.write('\x03'), without.stdin.end()]);
    expect([(await withPty.exit).exitSignal, (await without.exit).exitCode]).to.eql(['INT', 0]);
    await failure(without.sendBreak(), 'CHANNEL_CLOSED');
  });

  it('set the variables that AcceptEnv lists', async () => {
    const env = { GREETING: 'ahoy $HOME\n⚓', LC_EMPTY: '', UNSET: undefined };
    expect((await client.run('printenv GREETING LC_EMPTY', { env })).stdout).to.equal('ahoy $HOME\n⚓\n\n');
  });

  it('run nothing after a refusal, unless there is onRefused', async () => {
    const proof = join(sshd.home, 'proof');
    const env = { OTHER: 'secret', GREETING: 'ahoy' };
    const error = await failure(client.run(`mkdir '${proof}'`, { env }), 'REQUEST_REFUSED', /OTHER.*AcceptEnv/);
    expect([error.message.includes('secret'), existsSync(proof)]).to.eql([false, false]);

    const refused = [];
    const onRefused = (option, { code }) => refused.push([option, code]);
    const options = { env, x11: { display: { path: join(sshd.home, 'display') } }, onRefused };
    expect((await client.run(`mkdir '${proof}' && echo $OTHER$GREETING`, options)).stdout).to.equal('ahoy\n');
    expect(refused.flat()).to.eql(['x11', 'REQUEST_REFUSED', 'env', 'REQUEST_REFUSED']);
  });

  it('send signals, and learn which one killed', async function () {
    // OpenSSH 9.2 passes over signals in a session of root's.
    requirePeers(this, 'openssh10');
    const own = await loginTo(await startSshd({ authorizedKeys: [userLine], peer: 'openssh10' }));
    for (const [signal, exitSignal] of [
      [undefined, 'TERM'],
      ['SIGUSR1', 'USR1'],
      ['KILL', 'KILL'],
    ]) {
      const command = await own.exec('echo ready; exec cat');
      await command.stdout.read();
      expect(command.killed).to.equal(undefined);
      command.kill(signal);
      expect(await command.exit).to.eql({ exitCode: null, exitSignal });
      expect(command.killed).to.eql({ coreDumped: false, message: '' });
      command.kill();
    }
    expect((await client.run('kill -VTALRM $$')).exitSignal).to.equal('SIG@openssh.com');
  });

  it('stop endless output with eow, while input and stderr go on', async () => {
    const command = await client.exec('yes; echo $? >&2; cat >&2');
    await command.stdout.read();
    expect(command.stopOutput()).to.equal(true);
    await command.stdin.write('more');
    await watch(command.stderr).waitFor(/^141\nmore$/);
    await command.stdin.end();
    expect([(await command.exit).exitCode, await command.stdout.text()]).to.eql([0, '']);
  });

  it('stop sending at eow, once the command has closed its input', async () => {
    // sshd sends eow only to its own kind.
    const own = await loginTo(sshd, { software: 'OpenSSH_9.2' });
    const command = await own.exec('exec <&-; exec yes');
    await command.stdout.read();
    const released = latch();
    function* endless() {
      try {
        for (;;) yield new Uint8Array(32_768);
      } finally {
        released.open();
      }
    }
    await failure(command.stdin.pipeFrom(endless()), 'CHANNEL_CLOSED', /stopped reading/);
    await released;
    command.stopOutput();
    expect((await command.exit).exitSignal).to.equal('PIPE');
  });

  it('go on through rekey(), which can be called twice and after the end', async () => {
    let newKeys = 0;
    const own = await loginTo(sshd, { trace: ({ name }) => (newKeys += Number(name === 'NEWKEYS')) });
    const cat = await own.exec('cat');
    own.rekey();
    own.rekey();
    await cat.stdin.end('ahoy');
    expect([await cat.stdout.text(), newKeys]).to.eql(['ahoy', 4]);
    const closing = own.close();
    own.rekey();
    await closing;
    own.rekey();
    expect((await own.closed).code).to.equal('CLOSED');
  });

  it('go on after noMoreSessions, which sshd gets, but no other starts', async () => {
    const verbose = await sshdWith(['LogLevel DEBUG1']);
    const own = await loginTo(verbose);
    const running = own.run('cat', { stdin: 'ahoy' });
    own.noMoreSessions();
    await failure(own.run('true'), 'INVALID_STATE', /noMoreSessions/);
    expect((await running).stdout).to.equal('ahoy');
    await verbose.log.waitFor(/rtype no-more-sessions@openssh.com want_reply 0/);
  });

  it('are told of no-pty, and run a forced command', async () => {
    const own = await loginTo(await sshdWith([], [`no-pty,command="echo $SSH_ORIGINAL_COMMAND" ${userLine}`]));
    await failure(own.shell({ pty: true }), 'REQUEST_REFUSED', /allocate a terminal/);
    const refused = [];
    const { stdout } = await own.run('asked', { pty: true, onRefused: (option) => refused.push(option) });
    expect([stdout, refused]).to.eql(['asked\n', ['pty']]);
  });
});
