import { chmodSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { readSshConfig, SshError } from '@hawser/ssh';
import { tempFile, tempFolder } from '@hawser/testkit';
import { expect } from 'chai';

/** `files` go into ~/.ssh. */
async function configFor(destination, text, files = {}, options = {}) {
  const home = join(tempFolder(), '100%');
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(home, '.ssh', name)), { recursive: true });
    writeFileSync(join(home, '.ssh', name), content);
  }
  const surroundings = { file: tempFile('config', text), localUser: { name: 'me', home }, env: {} };
  return { home, ...(await readSshConfig(destination, { ...surroundings, ...options })) };
}

async function refusal(reading) {
  const error = await reading.catch((thrown) => thrown);
  expect(error).to.be.instanceOf(SshError).and.include({ code: 'INVALID_ARGUMENT' });
  return error.message;
}

describe('readSshConfig', () => {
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

  for (const [how, bytes] of Object.entries({
    'CRLF and a byte order mark': `\uFEFF${CONFIG.replaceAll('\n', '\r\n')}`,
    'CR alone': CONFIG.replaceAll('\n', '\r'),
    'UTF-16': Buffer.from(`\uFEFF${CONFIG}`, 'utf16le'),
    'no-break spaces': CONFIG.replaceAll('  ', '\u00A0'),
    'a Latin-1 comment': Buffer.from(CONFIG.replace('harbour', 'h\xE5vn'), 'latin1'),
  })) {
    it(`reads a file with ${how}`, async () => {
      expect(await configFor('boat-1', bytes)).to.include({
        host: 'boat-1.example',
        port: 2200,
        username: 'first mate',
      });
    });
  }

  it("passes Debian's stock file", async () => {
    const stock =
      'Include ssh_config.d/*.conf\nHost *\n    SendEnv LANG LC_*\n    HashKnownHosts yes\n    GSSAPIAuthentication yes\n';
    expect(await configFor('host', stock)).to.include({ host: 'host', port: 22, username: 'me' });
  });

  it('includes files in order, and returns to the block that included them', async () => {
    const files = {
      'd/2.conf': 'Port 2\nUser two\nHost other',
      'd/1.conf': 'Port 1',
      'd/.0.conf': 'Port 9',
      'd/0.old': 'Port 9',
    };
    const config = 'Host other\nInclude d/0.old\nHost *\nInclude missing d/*.conf\nHostName after';
    expect(await configFor('host', config, files)).to.include({ port: 1, username: 'two', host: 'after' });
    expect(await configFor('host', 'Include ~/.ssh/?/[!01].conf', files)).to.include({ port: 2 });
  });

  it('refuses an Include that loops, or that others can write', async () => {
    expect(await refusal(configFor('host', 'Include a', { a: 'Include a' }))).to.include('nested too deeply');
    const open = tempFile('open', 'Port 1');
    chmodSync(open, 0o666);
    expect(await refusal(configFor('host', `Include ${open}`))).to.include(`Another user can change ${open}`);
  });

  it('expands tokens in paths, and adds identity files up', async () => {
    const config =
      'HostName real\nIdentityFile ~/%h-%p-%r-%u-%n-%%\nIdentityFile "%d/a b"\nUserKnownHostsFile ~/%n /b\\ c';
    const { home, identityFiles, userKnownHostsFiles } = await configFor(
      'you@alias',
      config,
      {},
      { overrides: [{ keyword: 'IdentityFile', value: '50%' }] },
    );
    expect(identityFiles).to.deep.equal(['50%', `${home}/real-22-you-me-alias-%`, `${home}/a b`]);
    expect(userKnownHostsFiles).to.deep.equal([`${home}/alias`, '/b c']);
    expect((await configFor('host', 'IdentityFile none')).identityFiles).to.be.empty;
  });

  it('reads sizes and times', async () => {
    const limit = async (text) => (await configFor('host', `RekeyLimit ${text}`)).options.RekeyLimit;
    expect(await limit('1.5K 1h')).to.deep.equal({ bytes: 1536, interval: 3_600_000 });
    expect(await limit('default none')).to.deep.equal({ bytes: undefined, interval: undefined });
  });

  for (const [line, message] of [
    ['BindAddress 127.0.0.2', 'config:2: BindAddress is not supported, and ignoring it would change where we connect'],
    ['LocalCommand date\nPermitLocalCommand yes', 'would change what runs'],
    ['ProxyUseFdpass yes\nProxyCommand dial', 'config:2: ProxyUseFdpass is not supported'],
    ['ProxyJump a,,b', 'config:2: ProxyJump must be'],
    ['ProxyCommand', 'needs a value'],
    ['LocalForward 8080', 'config:2: LocalForward must be'],
    ['SetEnv A', 'NAME=VALUE'],
    ['SendEnv A=1', 'without values'],
    ['PermitRemoteOpen a', 'a list of host:port'],
    ['EscapeChar ab', 'one character'],
    ['IdentityFile ${UNSET}/key', 'which is not set'],
    ['RevokedHostKeys /revoked', 'would weaken security'],
    ['Match user', 'config:2: Match user needs a value'],
    ['Match host other weather fine', 'config:2: Match has no "weather"'],
    ['Match all host a', 'Nothing can follow "all"'],
    ['Match localnetwork 10.0.0.0/33', 'is not a network'],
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
    it(`refuses ${JSON.stringify(line)}`, async () => {
      expect(await refusal(configFor('host', `Host host\n${line}`))).to.include(message);
    });
  }

  it('passes over an option that it lacks where that option has no effect', async () => {
    const config =
      'IgnoreUnknown Fancy*\nFancyColours yes\nHost other\nTunnel yes\nHost *\nCheckHostIP yes\nLocalCommand date\nPort 1';
    expect(await configFor('host', config, {}, { overrides: ['CheckHostIP=no'] })).to.include({ port: 1 });
  });

  it('reads ~/.ssh/config unless it is given a file, and expands tokens in Include', async () => {
    const files = { config: 'Include hosts/%h', 'hosts/tug': 'Port 7' };
    expect(await configFor('tug', '', files, { file: undefined })).to.include({ port: 7 });
  });

  it('runs Match exec only if the caller allows it', async () => {
    const mark = join(tempFolder(), 'ran');
    const config = `Match host tug exec ": > ${mark}"\nPort 7`;
    expect(await refusal(configFor('tug', config))).to.include('config:1: Match exec would run a command');
    expect(await configFor('ferry', config)).to.include({ port: 22 });
    expect(existsSync(mark)).to.be.false;
    expect(await configFor('tug', config, {}, { allowExec: true })).to.include({ port: 7 });
    expect(existsSync(mark)).to.be.true;
  });

  it('does not take a Match exec that could not start for one that said no', async () => {
    const options = { allowExec: true, env: { SHELL: join(tempFolder(), 'missing') } };
    expect(await refusal(configFor('tug', 'Match !exec true', {}, options))).to.include('did not start');
  });
});
