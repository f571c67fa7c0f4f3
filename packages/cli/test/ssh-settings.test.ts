import { tempFile } from '@hawser/testkit';
import { expect } from 'chai';
import { jumpSettings } from '../src/ssh/settings.ts';
import { failureOf, settingsFor } from './ssh-invocations.ts';

const settingsOf = (line, config = '', env = {}) => settingsFor(line.split(' '), config, env);

describe('the command line of hawser ssh', () => {
  for (const [line, expected] of [
    [
      'host',
      {
        host: 'host',
        command: undefined,
        sessionType: 'default',
        requestTty: 'auto',
        escapeChar: 0x7e,
        x11: undefined,
      },
    ],
    ['-nqp22 host ls -l /', { host: 'host', command: 'ls -l /', stdinNull: true }],
    ['host -p 22 ls -p 23', { command: 'ls -p 23' }],
    ['host -- -p 22', { command: '-p 22' }],
    ['-- host -p 22', { host: 'host', command: '-p 22' }],
    ['host ls --help', { command: 'ls --help' }],
    ['me@work@host -s sftp', { username: 'me@work', host: 'host', command: 'sftp', sessionType: 'subsystem' }],
    ['ssh://DOMAIN%5Cme+x@[fe80::1%25Eth0]:7/', { username: 'DOMAIN\\me+x', host: 'fe80::1%Eth0', port: 7 }],
    ['-6tt -e^] -E log host', { family: 6, requestTty: 'force', escapeChar: 0x1d, logFile: 'log' }],
    [
      '-fN -enone host ls',
      { forkAfterAuthentication: true, stdinNull: true, command: undefined, escapeChar: undefined },
    ],
    ['-X host', { x11: { trusted: false, timeout: 1_200_000, xauth: '/usr/bin/xauth' } }],
    ['-W[::1]:7 -D1 host', { stdioForward: { host: '::1', port: 7 }, localForwards: [], exitOnForwardFailure: true }],
    ['-L1:a:2 host', { localForwards: [{ at: { port: 1 }, to: { host: 'a', port: 2 } }] }],
    ['-L:1:/a\\:b host', { localForwards: [{ at: { host: '*', port: 1 }, to: { path: '/a:b' } }] }],
    [
      '-g -D1 -R0 host',
      {
        localForwards: [{ at: { host: '*', port: 1 }, to: 'socks' }],
        remoteForwards: [{ at: { port: 0 }, to: 'socks' }],
      },
    ],
    ['-g -D[::1]:1 host', { localForwards: [{ at: { host: '::1', port: 1 }, to: 'socks' }] }],
    ['-R~/a:/b/%h host', { remoteForwards: [{ at: { path: '~/a' }, to: { path: '/b/host' } }] }],
    ['-oProxyCommand=dial:%h:%p:${X} a+b', { proxy: { command: 'dial:a+b:22:${X}' } }],
  ]) {
    it(`reads "${line}"`, async () => void expect(await settingsOf(line)).to.deep.include(expected));
  }

  for (const [line, message] of [
    ['host -p', '-p needs a value'],
    ['-w0:1 host', '-w is not supported'],
    ['--port 22 host', '--port is not supported'],
    ['-p 0 host', '-p: Port must be a number from 1 to 65535, not "0"'],
    ['-s host', 'name the subsystem'],
    ['-sN host sftp', 'Give only one'],
    ['-f host', 'give a command or -N'],
    ['host:22', 'Give the port with -p'],
    ['ssh://host/path', 'is not an SSH address'],
    ['ssh://host:65536', 'A port is 1 to 65535'],
    ['ssh://100%@host', 'broken percent escape'],
    ['-oPort host', '-o: Port needs a value'],
    ['-oInclude=x host', 'belongs in a file'],
    ['-oRemoteCommand=a host b', 'RemoteCommand=none'],
    ['-Ja -Jb host', 'Give -J once'],
    ['-Ja -oProxyCommand=b host', 'Give only one'],
    ['-Wa host', '-W takes host:port'],
    ...['0:a:1', '1:a:0', '1::2', '1:a', 'a:b:c:1:2', '[::1:1:a:2'].map((spec) => [
      `-L${spec} host`,
      '-L: LocalForward must be',
    ]),
    ['-D1:a:2 host', '-D: DynamicForward must be'],
  ]) {
    it(`refuses "${line}"`, async () => void expect(await failureOf(settingsOf(line))).to.include(message));
  }

  it('sends the variables that SendEnv selects, and those of SetEnv', async () => {
    const local = { LANG: 'C', LC_ALL: 'C', LC_TIME: 'C', GONE: '1', SECRET: '1' };
    const { env } = await settingsOf('host', 'SendEnv LANG LC_* GONE\nSendEnv -G*\nSetEnv LC_ALL=fr A=%h', local);
    expect(env).to.deep.equal({ LANG: 'C', LC_ALL: 'fr', LC_TIME: 'C', A: 'host' });
  });

  it('takes the name of an identity file as it is', async () => {
    const path = tempFile('50% ${X}', '');
    expect((await settingsFor(['-i', path, 'host'])).identities).to.deep.equal({ paths: [path], areDefaults: false });
  });
});

describe('the settings of a jump host', () => {
  /** From the destination back to the host that is dialled. */
  async function route(settings) {
    const hop = await jumpSettings(settings);
    return hop ? [hop, ...(await route(hop))] : [];
  }

  it('come from the same file and -v, and from no other flag', async () => {
    const config = 'Host gate\nHostName gate.example\nPort 7\nUser keeper\nLocalForward 1 a:2';
    const [hop] = await route(await settingsOf('-vAC -p9 -lme -i/key -Jgate host ls', config));
    expect(hop).to.deep.include({ host: 'gate.example', port: 7, username: 'keeper', localForwards: [] });
    expect(hop).to.deep.include({ stdioForward: { host: 'host', port: 9 }, sessionType: 'none', command: undefined });
    expect(hop.options)
      .to.include({ LogLevel: 'debug' })
      .and.not.to.have.any.keys('ForwardAgent', 'Compression', 'IdentityFile');
  });

  it("follow the list, and then the first hop's own proxy", async () => {
    const config = 'Host b\nProxyJump never\nHost a\nProxyJump outer\nHost outer\nProxyCommand dial %h %p';
    const hops = await route(await settingsOf('-J a,%r@b:2 you@host', config));
    expect(hops.map(({ username, host, port }) => `${username}@${host}:${port}`)).to.deep.equal([
      'you@b:2',
      'me@a:22',
      'me@outer:22',
    ]);
    expect(hops[2].proxy).to.deep.equal({ command: 'dial outer 22' });
  });

  for (const config of ['ProxyJump gate', 'Host a\nProxyJump b\nHost *\nProxyJump a', 'ProxyJump x.%h']) {
    it(`are refused in the loop ${JSON.stringify(config)}`, async () => {
      expect(await failureOf(route(await settingsOf('host', config)))).to.include('goes round in a loop: host via');
    });
  }
});
