import { once } from 'node:events';
import { appendFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import {
  listenOnLoopback,
  makeKeyFile,
  needsPeers,
  runSsh,
  startSsh,
  startSshAgent,
  tempFolder,
} from '@hawser/testkit';
import { expect } from 'chai';
import { certify, startServe } from './launch.ts';
import { withFlags } from './serve-clients.ts';

const PORTS = ['connect', 'listen', 'listenUnix'];
const ALL = ['pty', 'agent', 'x11', ...PORTS];
const allBut = (...names) => ALL.filter((name) => !names.includes(name));

describe('restrictions under hawser serve', () => {
  needsPeers('ssh');
  let served, authority, agent, port;
  before(async () => {
    authority = await makeKeyFile();
    const flags = ['--allow-forwarding', '--allow-agent-forwarding', '--allow-x11-forwarding'];
    served = await startServe({ flags, userKeys: [authority], keyOptions: 'cert-authority' });
    agent = await startSshAgent();
    port = await listenOnLoopback((socket) => socket.on('error', () => undefined).end('ahoy'));
  });

  async function keyWith(options) {
    const key = await makeKeyFile();
    appendFileSync(served.authorizedKeys, `${options} ${key.publicLine}\n`);
    return { ...served.login, identity: key.path };
  }

  async function certificateWith(...options) {
    const key = await makeKeyFile();
    await certify(authority, key, '-n', userInfo().username, ...options.flatMap((option) => ['-O', option]));
    return { ...served.login, identity: key.path };
  }

  /** Asks for everything, and tells what it got. No X client runs, so the display is never dialled. */
  async function granted(login, listenPort = 0) {
    const [near, far] = ['near', 'far'].map((name) => join(tempFolder(), name));
    const target = `127.0.0.1:${port}`;
    const forwards = ['-L', `${near}:${target}`, '-R', `${listenPort}:${target}`, '-R', `${far}:${target}`];
    const options = { IdentityAgent: agent.path, ForwardAgent: 'yes', XAuthLocation: 'none' };
    const report = `echo "<\${SSH_AUTH_SOCK:+agent} \${DISPLAY:+x11}>"; read line`;
    const env = { DISPLAY: join(tempFolder(), 'display:0') };
    const ssh = startSsh({ ...withFlags(login, '-v', '-Y', ...forwards), options }, report, { env });
    // With -tt, ssh gives up if it gets no terminal, so that is asked apart.
    const pty = (await runSsh(withFlags(login, '-tt'), 'test -t 0')).exitCode === 0;
    const [, words] = await ssh.stdout.waitFor(/<(.*)>/);
    await ssh.stderr.waitFor(/(remote forward (success|failure)[^]*){2}/);
    const got = {
      pty,
      agent: words.includes('agent'),
      x11: words.includes('x11'),
      connect: (await text(connect(near))) === 'ahoy',
      listen: /remote forward success for: listen \d/.test(ssh.stderr.text),
      listenUnix: ssh.stderr.text.includes(`remote forward success for: listen ${far}`),
    };
    return ALL.filter((name) => got[name]);
  }

  for (const [options, expected] of Object.entries({
    '': ALL,
    restrict: [],
    'restrict,pty': ['pty'],
    'no-pty': allBut('pty'),
    'no-port-forwarding': allBut(...PORTS),
    'no-agent-forwarding': allBut('agent'),
    'no-X11-forwarding': allBut('x11'),
  })) {
    it(`grants a key with ${options || 'no options'}: ${expected.join(', ') || 'nothing'}`, async () => {
      expect(await granted(await keyWith(options))).to.deep.equal(expected);
    });
  }

  for (const [options, expected] of Object.entries({
    '': ALL,
    clear: [],
    'clear permit-pty permit-agent-forwarding': ['pty', 'agent'],
    'clear permit-pty permit-X11-forwarding': ['pty', 'x11'],
    'clear permit-port-forwarding': PORTS,
  })) {
    it(`grants a certificate with ${options || 'no options'}: ${expected.join(', ') || 'nothing'}`, async () => {
      expect(await granted(await certificateWith(...options.split(' ').filter(Boolean)))).to.deep.equal(expected);
    });
  }

  it('connects only where permitopen says', async () => {
    const other = await listenOnLoopback((socket) => socket.end());
    expect(await granted(await keyWith(`permitopen="127.0.0.1:${port}"`))).to.deep.equal(ALL);
    expect(await granted(await keyWith(`permitopen="127.0.0.1:${other}"`))).to.deep.equal(allBut('connect'));
  });

  it('listens only where permitlisten says', async () => {
    const probe = createServer().listen(0, '127.0.0.1');
    await once(probe, 'listening');
    const free = probe.address().port;
    await once(probe.close(), 'close');
    const [permitted, other] = [await keyWith(`permitlisten="${free}"`), await keyWith(`permitlisten="${port}"`)];
    expect(await granted(other, free)).to.deep.equal(allBut('listen', 'listenUnix'));
    expect(await granted(permitted, free)).to.deep.equal(allBut('listenUnix'));
  });

  for (const [option, loginFor] of Object.entries({
    from: (range) => keyWith(`from="${range}"`),
    'source-address': (range) => certificateWith(`source-address=${range}`),
  })) {
    it(`admits only the addresses of ${option}`, async () => {
      expect((await runSsh(await loginFor('127.0.0.0/8'), 'true')).exitCode).to.equal(0);
      expect((await runSsh(await loginFor('192.0.2.0/24'), 'true')).stderr).to.include('Permission denied');
    });
  }

  for (const [option, loginFor] of Object.entries({
    command: (command) => keyWith(`command="${command}"`),
    'force-command': (command) => certificateWith(`force-command=${command}`),
  })) {
    it(`runs a ${option} in place of a command, a shell on a terminal and a subsystem`, async () => {
      const login = await loginFor('echo forced:$SSH_ORIGINAL_COMMAND');
      const results = await Promise.all([
        runSsh(login, 'echo free'),
        startSsh(withFlags(login, '-tt'), undefined, { stdin: '' }).exit,
        runSsh(withFlags(login, '-s'), 'sftp'),
      ]);
      expect(results.map(({ stdout }) => stdout)).to.deep.equal(['forced:echo free\n', 'forced:\r\n', 'forced:sftp\n']);
    });
  }
});
