import { chmodSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { needsPeers, peerFile, runOrThrow, tempFile, tempFolder } from '@hawser/testkit';
import { expect } from 'chai';
import { parseArguments } from '../src/ssh/arguments.ts';
import { resolveSettings } from '../src/ssh/settings.ts';

/** Nothing here connects. `files` go into ~/.ssh. */
function settingsFor(args, config = '', files = {}) {
  const home = join(tempFolder(), '100%');
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(home, '.ssh', name)), { recursive: true });
    writeFileSync(join(home, '.ssh', name), text);
  }
  const invocation = parseArguments(['-F', tempFile('config', config), ...args]);
  return { home, ...resolveSettings(invocation, { name: 'me', home, shell: '/bin/sh' }) };
}

describe('the command line of hawser ssh', () => {
  for (const [line, expected] of [
    ['host', { host: 'host', command: undefined }],
    ['-nqp22 host ls -l /', { host: 'host', command: 'ls -l /' }],
    ['host -p 22 ls -p 23', { command: 'ls -p 23' }],
    ['host -- -p 22', { command: '-p 22' }],
    ['-- host -p 22', { host: 'host', command: '-p 22' }],
    ['host ls --help', { command: 'ls --help' }],
    ['me@work@host -s sftp', { host: 'host', command: 'sftp', subsystem: true }],
  ]) {
    it(`reads "${line}"`, () => void expect(parseArguments(line.split(' '))).to.include(expected));
  }

  for (const [line, message] of [
    ['host -p', '-p needs a value'],
    ['-L8080:a:80 host', '-L is not supported'],
    ['--port 22 host', '--port is not supported'],
    ['-p 0 host', '-p: Port must be a number from 1 to 65535, not "0"'],
    ['-s host', 'name the subsystem'],
    ['host:22', 'Give the port with -p'],
    ['ssh://host', 'not as a URL'],
    ['-- -oProxyCommand=x', 'is not a host name'],
    ['-oPort host', '-o: Port needs a value'],
    ['-oInclude=x host', 'belongs in a file'],
    ['-oIdentityFile=/keys/%r ../me@host', '"../me" cannot stand for %r'],
  ]) {
    it(`refuses "${line}"`, () => void expect(() => settingsFor(line.split(' '))).to.throw(message));
  }
});

describe('ssh_config', () => {
  const CONFIG = [
    '# Boats',
    'Host boat-? !boat-9 "old boat"',
    '  HOSTNAME = %h.Example  # in the harbour',
    '\tport=2200',
    '  User "first mate"',
    'Host boat-* ferry',
    '  Port 2300',
    "  User 'cook'",
    '  ConnectTimeout 1m30s',
    'Match all',
    '  User nobody',
    '  ConnectTimeout 5',
  ].join('\n');

  describe('beside ssh -G', () => {
    needsPeers('ssh');
    for (const line of [
      'boat-1',
      'boat-9',
      'BOAT-1',
      'ferry',
      '-l a b@ferry',
      'b@ferry -l a',
      '-oPort=1 -p2 ferry',
      '-p2 -p3 -oUser=a b@::1',
    ]) {
      it(`gives the same for "${line}"`, async () => {
        const { host, port, username, options } = settingsFor(line.split(' '), CONFIG);
        const theirs = await runOrThrow(peerFile('ssh', 'ssh'), [
          '-G',
          '-F',
          tempFile('config', CONFIG),
          ...line.split(' '),
        ]);
        const ours = [
          `hostname ${host}`,
          `port ${port}`,
          `user ${username}`,
          `connecttimeout ${options.ConnectTimeout / 1000}`,
        ];
        expect(theirs.split('\n')).to.include.members(ours);
      });
    }
  });

  for (const [how, bytes] of Object.entries({
    'CRLF and a byte order mark': `\uFEFF${CONFIG.replaceAll('\n', '\r\n')}`,
    'UTF-16': Buffer.from(`\uFEFF${CONFIG}`, 'utf16le'),
    'no-break spaces': CONFIG.replaceAll('  ', '\u00A0'),
    'a Latin-1 comment': Buffer.from(CONFIG.replace('harbour', 'h\xE5vn'), 'latin1'),
  })) {
    it(`reads a file with ${how}`, () => {
      expect(settingsFor(['boat-1'], bytes)).to.include({ host: 'boat-1.example', port: 2200, username: 'first mate' });
    });
  }

  it("passes Debian's stock file", () => {
    const stock =
      'Include ssh_config.d/*.conf\nHost *\n    SendEnv LANG LC_*\n    HashKnownHosts yes\n    GSSAPIAuthentication yes\n';
    expect(settingsFor(['host'], stock)).to.include({ host: 'host', port: 22, username: 'me' });
  });

  it('includes files in order, and returns to the block that included them', () => {
    const files = {
      'd/2.conf': 'Port 2\nUser two\nHost other',
      'd/1.conf': 'Port 1',
      'd/.0.conf': 'Port 9',
      'd/0.old': 'Port 9',
    };
    const config = 'Host other\nInclude d/0.old\nHost *\nInclude missing d/*.conf\nHostName after';
    expect(settingsFor(['host'], config, files)).to.include({ port: 1, username: 'two', host: 'after' });
    expect(settingsFor(['host'], 'Include ~/.ssh/?/[!01].conf', files)).to.include({ port: 2 });
  });

  it('refuses an Include that loops, or that others can write', () => {
    expect(() => settingsFor(['host'], 'Include a', { a: 'Include a' })).to.throw('nested too deeply');
    const open = tempFile('open', 'Port 1');
    chmodSync(open, 0o666);
    expect(() => settingsFor(['host'], `Include ${open}`)).to.throw(`Another user can change ${open}`);
  });

  it('expands tokens in paths, and adds identity files up', () => {
    const config =
      'HostName real\nIdentityFile ~/%h-%p-%r-%u-%n-%%\nIdentityFile "%d/a b"\nUserKnownHostsFile ~/%n /b\\ c';
    const { home, identities, userKnownHosts } = settingsFor(['-i', '50%', 'you@alias'], config);
    expect(identities.paths).to.deep.equal(['50%', `${home}/real-22-you-me-alias-%`, `${home}/a b`]);
    expect(userKnownHosts).to.deep.equal([`${home}/alias`, '/b c']);
    expect(settingsFor(['-oIdentityFile=none', 'host']).identities.paths).to.be.empty;
  });

  it('reads sizes and times', () => {
    const limit = (text) => settingsFor(['host'], `RekeyLimit ${text}`).options.RekeyLimit;
    expect(limit('1.5K 1h')).to.deep.equal({ bytes: 1536, interval: 3_600_000 });
    expect(limit('default none')).to.deep.equal({ bytes: undefined, interval: undefined });
  });

  for (const [line, message] of [
    ['ProxyJump bastion', 'config:2: ProxyJump is not supported, and ignoring it would change where we connect'],
    ['ProxyCommand nc %h %p', 'config:2: ProxyCommand is not supported'],
    ['RevokedHostKeys /revoked', 'would weaken security'],
    ['Match user me', 'config:2: Match is not supported'],
    ['StrictHostKeyCheking yes', 'config:2: There is no option "StrictHostKeyCheking"'],
    ['Host other\nHots host', 'config:3: There is no option "Hots"'],
    ['constructor 1', 'There is no option'],
    ['StrictHostKeyChecking maybe', 'must be one of yes'],
    ['User first mate', 'one word, or several in quotes'],
    ['User "mate', 'The closing " is missing'],
    ['User “mate”', 'straight quotes'],
    ['User j\uFFFDrg', 'Save the file as UTF-8'],
    ['IdentityFile %z', 'unknown token %z'],
    ['RekeyLimit 1X', 'RekeyLimit must be a size'],
    ['ConnectTimeout soon', 'must be a time'],
    ['Compression maybe', 'must be one of yes'],
  ]) {
    it(`refuses ${JSON.stringify(line)}`, () => {
      expect(() => settingsFor(['host'], `Host host\n${line}`)).to.throw(message);
    });
  }

  it('passes over an option that it lacks where that option has no effect', () => {
    const config = 'IgnoreUnknown Fancy*\nFancyColours yes\nHost other\nProxyJump a\nHost *\nProxyCommand b\nPort 1';
    expect(settingsFor(['-oProxyCommand=none', 'host'], config).port).to.equal(1);
  });
});
