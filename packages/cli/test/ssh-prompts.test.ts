import { generateKey, listen } from '@hawser/ssh';
import { hawserScript, needsPeers, onCleanup, runHawser, start, tempFile } from '@hawser/testkit';
import { expect } from 'chai';
import { askpass } from './launch.ts';

/** Our own server, since sshd takes passwords only for system accounts. Its command copies input to output. */
async function serverWith(auth, { known = true } = {}) {
  const hostKey = await generateKey('ed25519');
  const exec = ({ stdin, stdout }) => stdout.pipeFrom(stdin);
  const server = await listen({ port: 0, hostKeys: [hostKey], auth, exec });
  onCleanup(() => server.close());
  const knownHosts = tempFile('known_hosts', known ? `127.0.0.1 ${hostKey.publicKey}\n` : '');
  const place = ['-Fnone', '-oGlobalKnownHostsFile=none', `-oUserKnownHostsFile=${knownHosts}`, `-p${server.port}`];
  const args = (flags = []) => ['ssh', ...place, ...flags, 'ada@127.0.0.1', 'cat'];
  return { server, args, ssh: (flags, { env }) => runHawser(args(flags), { env, stdin: 'input' }) };
}

const password = ({ password }) => password === 'sésame';
const PASSWORD_PROMPT = "ada@127.0.0.1's password: ";

describe('hawser ssh, asking through SSH_ASKPASS', () => {
  it('asks for a password until it is right, and leaves standard input alone', async () => {
    const user = askpass(['typo', 'sésame']);
    const { stdout, stderr } = await (await serverWith({ password })).ssh([], user);
    expect([stdout, stderr]).to.deep.equal(['input', 'hawser ssh: Permission denied, please try again.\n']);
    expect(user.asked()).to.deep.equal([PASSWORD_PROMPT, PASSWORD_PROMPT]);
  });

  it('stops after NumberOfPasswordPrompts', async () => {
    const { ssh } = await serverWith({ password });
    expect((await ssh(['-oNumberOfPasswordPrompts=1'], askpass(['typo', 'sésame']))).exitCode).to.equal(255);
  });

  it('changes an expired password, once it has been typed alike twice', async () => {
    const changes = [];
    const { ssh } = await serverWith({
      password: () => ({ changePassword: 'It has expired.' }),
      changePassword: ({ password, newPassword }) => changes.push([password, newPassword]) > 0,
    });
    const { stdout, stderr } = await ssh([], askpass(['old', 'new', 'nwe', 'new', 'new']));
    expect([stdout, stderr]).to.deep.equal(['input', 'It has expired.\nhawser ssh: The two differ.\n']);
    expect(changes).to.deep.equal([['old', 'new']]);
  });

  it("puts the server's questions safely, and says whose they are", async () => {
    const questions = { name: 'Harbour', instruction: 'Halt\x1b[2J', prompts: ['Ship: ', 'Code: '] };
    const { ssh } = await serverWith({
      keyboardInteractive: async ({ ask }) => `${await ask(questions)}` === 'Fram,7',
    });
    const user = askpass(['Fram', '7']);
    expect(await ssh([], user)).to.include({ stdout: 'input', stderr: 'Harbour\nHalt\\x1b[2J\n' });
    expect(user.asked()).to.deep.equal(['(ada@127.0.0.1) Ship: ', '(ada@127.0.0.1) Code: ']);
  });

  const CODE_PROMPT = '(ada@127.0.0.1) Code: ';
  for (const [option, expected] of [
    ['PubkeyAuthentication=no', [CODE_PROMPT, PASSWORD_PROMPT]],
    ['PreferredAuthentications=gssapi-with-mic,password,keyboard-interactive', [PASSWORD_PROMPT, CODE_PROMPT]],
    ['PasswordAuthentication=no', [CODE_PROMPT]],
    ['KbdInteractiveAuthentication=no', [PASSWORD_PROMPT]],
    ['BatchMode=yes', []],
  ]) {
    it(`chooses its methods by ${option}`, async () => {
      const keyboardInteractive = ({ ask }) => ask({ prompts: ['Code: '] }).then(() => false);
      const user = askpass([]);
      const { stderr } = await (await serverWith({ password, keyboardInteractive })).ssh([`-o${option}`], user);
      expect(stderr).to.include('Permission denied for "ada"');
      expect(user.asked()).to.deep.equal(expected);
    });
  }

  it('runs the program only with a display, unless that is forced or forbidden', async () => {
    const { ssh } = await serverWith({ password });
    const admitted = async (env) => {
      const { SSH_ASKPASS } = askpass(['sésame']).env;
      return (await ssh([], { env: { SSH_ASKPASS, ...env } })).exitCode === 0;
    };
    expect(await admitted({})).to.be.false;
    expect(await admitted({ DISPLAY: ':none' })).to.be.true;
    expect(await admitted({ DISPLAY: ':none', SSH_ASKPASS_REQUIRE: 'never' })).to.be.false;
  });
});

/** Runs its arguments on a pseudo-terminal, which it joins to its own streams. Then it reports on stderr. */
const ON_TERMINAL = `
import os, select, subprocess, sys, termios, fcntl
master, slave = os.openpty()
before = termios.tcgetattr(slave)
child = subprocess.Popen(sys.argv[1:], stdin=subprocess.DEVNULL, stdout=slave, stderr=slave, start_new_session=True,
                         preexec_fn=lambda: fcntl.ioctl(slave, termios.TIOCSCTTY, 0))
print(child.pid, file=sys.stderr, flush=True)
ended = os.pidfd_open(child.pid)
while True:
    ready = select.select([master, 0, ended], [], [])[0]
    if master in ready: os.write(1, os.read(master, 4096))
    elif ended in ready: break
    else: os.write(master, os.read(0, 4096))
print(child.wait(), 'restored' if termios.tcgetattr(slave) == before else 'spoilt', file=sys.stderr)
`;

describe('hawser ssh, asking on a terminal', () => {
  // It brings Python.
  needsPeers('asyncssh');

  function onTerminal(args) {
    const terminal = start('python3', ['-c', ON_TERMINAL, process.execPath, hawserScript(), ...args]);
    const answer = (question, keys) => terminal.stdout.waitFor(question).then(() => terminal.stdin.write(keys));
    return { ...terminal, answer };
  }

  it('shows a yes, hides a password, and lets that be edited', async () => {
    const terminal = onTerminal((await serverWith({ password }, { known: false })).args());
    await terminal.answer(/fingerprint\]\)\? $/, 'yes\r');
    await terminal.answer(/password: $/, 'wrong\x15sésö\x7fame\r');
    const { stdout, stderr } = await terminal.exit;
    expect(stdout).to.match(/\? yes\r\n.*Added.*\r\n.*password: \r\n$/);
    expect(stderr).to.match(/^0 restored$/m);
  });

  for (const [when, status, end] of [
    ['at Ctrl-C', -2, ({ terminal }) => terminal.stdin.write('half\x03')],
    ['at Ctrl-D', 255, ({ terminal }) => terminal.stdin.write('\x04')],
    ['on SIGHUP', -1, ({ pid }) => process.kill(pid, 'SIGHUP')],
    ['when the server leaves', 255, ({ server }) => server.close()],
  ]) {
    it(`ends with the terminal restored ${when}`, async () => {
      const { server, args } = await serverWith({ password });
      const terminal = onTerminal(args());
      const [[pid]] = await Promise.all([terminal.stderr.waitFor(/^\d+\n/), terminal.stdout.waitFor(/password: $/)]);
      await end({ terminal, server, pid: Number(pid) });
      expect((await terminal.exit).stderr).to.equal(`${pid}${status} restored\n`);
    });
  }

  it('waits for the user for longer than ConnectTimeout, which holds for the server', async () => {
    const { args, ssh } = await serverWith({
      password: (attempt) => password(attempt) || new Promise(() => undefined),
    });
    const terminal = onTerminal(args(['-oConnectTimeout=2']));
    await terminal.stdout.waitFor(/password: $/);
    // A login that began later has run out of time, so this one would have too.
    const stalled = await ssh(['-oConnectTimeout=2'], askpass(['stall']));
    expect(stalled.stderr).to.include('Timed out after 2 s, during login');
    terminal.stdin.write('sésame\r');
    expect((await terminal.exit).stderr).to.match(/^0 restored$/m);
  });
});
