import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { needsPeers, runHawser, startTmux, tempFile, tempFolder } from '@hawser/testkit';
import { expect } from 'chai';
import { sshdTarget, startServe } from './launch.ts';
import { linkTo, sshLine } from './ssh-tools.ts';

/** It marks the far corner of the screen. With the terminal's output raw, LF alone moves straight down. */
const FULL_SCREEN = String.raw`
  draw() {
    read rows columns < <(stty size)
    printf '\033[2J\033[Hab\ncd\033[%d;%dH%dx%d' $rows $((columns - 5)) $columns $rows
  }
  stty -opost; trap draw WINCH; trap 'printf "\033[2J\033[Hinterrupted\r\n"; exit 9' INT
  draw; while :; do read -t 0.05; done`;

/** Runs `hawser ssh` in tmux. `ended` checks that the terminal is as it was, and resolves with the exit code. */
async function onTerminal(args, { before = ':', env = undefined, after = '' } = {}) {
  const home = tempFolder();
  const script = `${before}; was=$(stty -g); sh -c 'echo $$ > pid; exec "$@"' - ${sshLine(args)} ${after}
    code=$?; [ "$was" = "$(stty -g)" ] && state=same; echo; echo "exit $code, terminal \${state-changed}."; read`;
  const tmux = await startTmux('bash', ['-c', script], { home, env });
  return {
    ...tmux,
    kill: (signal) => process.kill(Number(readFileSync(join(home, 'pid'), 'utf8')), signal),
    async ended() {
      const [, code, state] = await tmux.waitFor(/exit (\d+), terminal (\w+)\./);
      expect(state).to.equal('same');
      return Number(code);
    },
  };
}

describe('hawser ssh on a terminal', () => {
  needsPeers('ssh', 'sshd', 'tmux');
  let target;
  before(async () => (target = await sshdTarget()));

  async function waiting(flags = [], options = undefined) {
    const terminal = await onTerminal(['-t', ...flags, ...target.args, 'echo ready; cat'], options);
    await terminal.waitFor(/^ready$/m);
    return terminal;
  }

  for (const [server, argsFor] of Object.entries({
    sshd: () => target.args,
    async 'hawser serve'() {
      const { login } = await startServe();
      const known = tempFile('known_hosts', `[127.0.0.1]:${login.port} ${login.hostKey}\n`);
      return ['-Fnone', `-p${login.port}`, `-oUserKnownHostsFile=${known}`, '-i', login.identity, '127.0.0.1'];
    },
  })) {
    it(`runs a full-screen program that draws, resizes and takes Ctrl-C, against ${server}`, async () => {
      const terminal = await onTerminal(['-t', ...(await argsFor()), `exec bash ${tempFile('draw', FULL_SCREEN)}`]);
      await terminal.waitFor(/^ab\n {2}cd\n{22} {74}80x24\n$/);
      await terminal.resize(60, 10);
      await terminal.waitFor(/^ab\n {2}cd\n{8} {54}60x10\n$/);
      await terminal.type('\x03');
      expect(await terminal.ended()).to.equal(9);
      expect(await terminal.screen()).to.match(/^interrupted\nConnection to 127.0.0.1 closed.\n/);
    });
  }

  it('gives a shell a terminal with our type, size and modes, though the output is piped', async () => {
    const before = 'export TERM=vt220; stty erase ^H -ixon';
    const terminal = await onTerminal(target.args, { before, after: '2>&1 | cat' });
    await terminal.waitFor(/[$#]$/m);
    await terminal.type(`echo "<$TERM" $(stty size) $(stty -a | grep -o -e ' erase = ..' -e '.ixon')">"; exit\r`);
    await terminal.waitFor(/<vt220 24 80 erase = \^H -ixon>/);
    await terminal.ended();
  });

  it('gives a command none unless asked', async () => {
    const terminal = await onTerminal([...target.args, 'test -t 0']);
    expect(await terminal.ended()).to.equal(1);
  });

  it('acts on escapes, and starts each of its own lines at the margin', async () => {
    const log = tempFile('log', '');
    const terminal = await waiting(['-v', '-E', log, '-e', '%']);
    await terminal.type('%?%B%R%%one\r~.a%.\r');
    await terminal.waitFor(/^%\?\nSupported escape sequences:\n %\. +- terminate[^]*^%B\n%R\n[^]*%one\n[^]*~\.a%\.$/m);
    await terminal.type('%.');
    expect(await terminal.ended()).to.equal(255);
    const [, afterLogin] = readFileSync(log, 'utf8').split('USERAUTH_SUCCESS');
    expect(afterLogin).to.include('name="break"').and.include('--> KEXINIT').and.include('--> DISCONNECT');
  });

  it('is suspended by ~^Z, and takes the terminal again afterwards', async () => {
    const line = sshLine(['-t', ...target.args, 'echo ready; read; stty size']);
    const script = `set -m; was=$(stty -g); ${line}; [ "$was" = "$(stty -g)" ] && echo lent; read; fg >/dev/null; read`;
    const tmux = await startTmux('bash', ['-c', script]);
    await tmux.waitFor(/^ready$/m);
    await tmux.type('~\x1a');
    await tmux.waitFor(/^lent$/m);
    await tmux.resize(70, 20);
    await tmux.type('\r\r');
    await tmux.waitFor(/^20 70\nConnection to/m);
  });

  describe('restores the terminal', () => {
    it('after ~. on a link that is stuck', async () => {
      const link = await linkTo(target);
      const terminal = await waiting(link.flags);
      link.stall();
      await terminal.type('unheard\r~.');
      expect(await terminal.ended()).to.equal(255);
    });

    it('when the link is lost', async () => {
      const link = await linkTo(target);
      const terminal = await waiting(link.flags);
      link.cut();
      expect(await terminal.ended()).to.equal(255);
      expect(await terminal.screen()).to.match(/^hawser ssh: .*connection/m);
    });

    for (const signal of ['SIGTERM', 'SIGHUP', 'SIGINT']) {
      it(`on ${signal}`, async () => {
        const terminal = await waiting();
        terminal.kill(signal);
        expect(await terminal.ended()).to.equal(255);
      });
    }

    it('after an uncaught error', async () => {
      const bug = tempFile('bug.cjs', "process.on('SIGUSR2', () => { throw new Error('a bug'); });");
      const terminal = await waiting([], { env: { NODE_OPTIONS: `--require=${bug}` } });
      terminal.kill('SIGUSR2');
      expect(await terminal.ended()).to.equal(255);
      expect(await terminal.screen()).to.match(/^hawser ssh: Error: a bug\n {4}at /m);
    });
  });

  it('leaves alone the settings that a pager has made meanwhile', async () => {
    const pager =
      '{ read; stty -icanon </dev/tty; touch set; cat; stty -a </dev/tty | grep -o .icanon; read </dev/tty; }';
    const home = tempFolder();
    const line = sshLine(['-n', ...target.args, `echo; until [ -e ${home}/set ]; do sleep 0.02; done`]);
    const tmux = await startTmux('bash', ['-c', `${line} | ${pager}`], { home });
    expect((await tmux.waitFor(/.icanon/))[0]).to.equal('-icanon');
  });

  it('asks its questions before -f takes it to the background', async () => {
    const unknown = `-oUserKnownHostsFile=${tempFile('known_hosts', '')}`;
    const terminal = await onTerminal(['-f', unknown, ...target.args, 'echo behind']);
    await terminal.waitFor(/continue connecting/);
    await terminal.type('yes\r');
    expect(await terminal.ended()).to.equal(0);
    await terminal.waitFor(/behind/);
  });

  describe('when there is none', () => {
    it('says that -t needs one, and -tt does not', async () => {
      const stderr = 'Pseudo-terminal will not be allocated because stdin is not a terminal.\n';
      expect(await target.ssh(['-t'], 'cat', { stdin: '~.' })).to.include({ exitCode: 0, stdout: '~.', stderr });
      const forced = await target.ssh(['-tt', '-oSetEnv=TERM=dumb'], 'test -t 0 && echo $TERM');
      expect(forced).to.include({ stdout: 'dumb\r\n', stderr: 'Connection to 127.0.0.1 closed.\n' });
    });

    it('passes ~. on with -e none', async () => {
      const result = await target.ssh(['-qtt', '-enone'], 'read line; test "$line" = "~."', { stdin: '~.\n' });
      expect(result).to.include({ exitCode: 0, stderr: '' });
    });

    it('on the server, goes on with a shell but fails if -t asked for it', async () => {
      const { args } = await sshdTarget({ config: ['PermitTTY no'] });
      const forced = await runHawser(['ssh', '-tt', ...args, 'true']);
      expect(forced.exitCode).to.equal(255);
      expect(forced.stderr).to.include('PTY allocation request failed');
      const terminal = await onTerminal(args);
      await terminal.waitFor(/^PTY allocation request failed on channel 0$/m);
      await terminal.type('exit 6\r');
      expect(await terminal.ended()).to.equal(6);
    });
  });
});
