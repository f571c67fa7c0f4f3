import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { tempFolder } from '@hawser/testkit';
import { expect } from 'chai';
import { configLines } from '../src/ssh/config/print.ts';
import { jumpSettings } from '../src/ssh/settings.ts';
import { failureOf, settingsFor } from './ssh-invocations.ts';

const shell = (command) => execFileSync('/bin/sh', ['-c', command], { encoding: 'utf8', stdio: 'pipe' });
const quoted = (text) => `"${text.replace(/["\\]/g, '\\$&')}"`;

/** Each way for a name to come in, and the tokens that then hold it. */
const ENTRANCES = {
  'the host': [(name) => ['--', name], 'hnk'],
  'the user': [(name) => ['--', `${name}@host`], 'r'],
  '-l': [(name) => ['-l', name, 'host'], 'r'],
  "a URL's host": [(name) => [`ssh://${name}`], 'hnk'],
  "a URL's user": [(name) => [`ssh://${encodeURIComponent(name)}@host`], 'r'],
  HostName: [(name) => ['-o', `HostName ${quoted(name)}`, 'host'], 'h'],
  HostKeyAlias: [(name) => ['-o', `HostKeyAlias ${quoted(name)}`, 'host'], 'k'],
  "a jump host's name": [(name) => ['-J', name, 'outer'], 'hnk'],
  "a jump host's user": [(name) => ['-J', `${name}@host`, 'outer'], 'r'],
};

/** Those of the jump host, if there is one. */
async function firstHop(args, config) {
  const settings = await settingsFor(args, `Host !outer *\n${config}`);
  return (await jumpSettings(settings)) ?? settings;
}

/** Each creates `made` in the current folder if it reaches a shell, bare or inside one kind of quotes. */
const PAYLOADS = [
  'a;>made',
  'a$(>made)',
  'a`>made`',
  'a>made',
  "a'>made'",
  'a">made"',
  'a\n>made',
  'a|tee made',
  'a&>made',
];
const commandIn = (folder, token) => `cd ${folder}; (: %${token}); (: '%${token}'); (: "%${token}"); wait`;

describe('a hostile name', () => {
  it('would create a file if it were put in unchecked', () => {
    for (const payload of PAYLOADS) {
      const folder = tempFolder();
      shell(commandIn(folder, 'h').replaceAll('%h', () => payload));
      expect(readdirSync(folder), payload).to.include('made');
    }
  });

  for (const [entrance, [argsFor, tokens]] of Object.entries(ENTRANCES)) {
    it(`in ${entrance} reaches no shell`, async () => {
      const folder = tempFolder();
      for (const name of [...PAYLOADS, '-oX', 'a\\', 'a b', '~root', 'a*', '#a']) {
        for (const command of [...tokens].map((token) => commandIn(folder, token))) {
          for (const line of [`Match exec ${quoted(command)}`, `ProxyCommand ${command}`, `RemoteCommand ${command}`]) {
            expect(await failureOf(firstHop(argsFor(name), line)), name).to.match(/cannot|is not|must be/);
          }
        }
      }
      expect(readdirSync(folder)).to.be.empty;
    });

    it(`in ${entrance} leads no path out of its folder`, async () => {
      for (const name of ['..', '../up', 'a/b', '*']) {
        for (const keyword of ['IdentityFile', 'UserKnownHostsFile', 'IdentityAgent', 'Include', 'CertificateFile']) {
          const config = `ProxyCommand dial\n${keyword} ~/hosts/%${tokens[0]}`;
          expect(await failureOf(firstHop(argsFor(name), config)), name).to.match(/cannot stand for|is not|must be/);
        }
      }
    });

    it(`in ${entrance} is no flag, and does not reach the terminal`, async () => {
      for (const name of ['-oX', 'a\x1b[2J', 'a\x9b2J', 'a\rb', 'a\nport 1', 'a\u202Eb']) {
        expect(await failureOf(firstHop(argsFor(name), '')), name).to.match(/^[ -~]+$/);
      }
    });
  }

  it('in -J reaches no shell as %j', async () => {
    const folder = tempFolder();
    const config = `Match exec ${quoted(commandIn(folder, 'j'))}`;
    expect(await failureOf(settingsFor(['-J', 'a;>made', 'host'], config))).to.include('cannot stand for %j');
    expect(readdirSync(folder)).to.be.empty;
  });

  it('leads no forwarded socket out of its folder', async () => {
    expect(await failureOf(settingsFor(['-L1:/run/%r/db', '..@host']))).to.include('cannot stand for %r');
  });

  it('is not expanded, and adds no jump host', async () => {
    const name = '${SECRET}%d,x@y';
    const settings = await settingsFor([`${name}@host`], 'Host host\nProxyJump %r@gate', { SECRET: 'leaked' });
    expect(settings.username).to.equal(name);
    expect(await jumpSettings(settings)).to.include({ username: name, host: 'gate', proxy: undefined });
  });

  it('cannot put a control character into the output of -G by way of a path', async () => {
    const lines = await configLines(await settingsFor(['-i', 'a\x1b[2J\nport 1', 'host']));
    expect(lines).to.include('identityfile a\\x1b[2J\\x0aport 1');
  });
});

describe('an unusual name', () => {
  for (const [user, host] of [
    ['DOMAIN\\user', 'host'],
    ['user@realm', 'fe80::1%eth0'],
    ['first.last', '::1'],
    ['jörg+ops', 'i-0abc_1.example'],
  ]) {
    it(`such as ${user}@${host} reaches a command intact`, async () => {
      const config = `Match exec "test -n '%r%h'"\nProxyCommand printf '%%s ' '%r' %h`;
      const { proxy } = await settingsFor([`${user}@${host}`], config);
      expect(shell(proxy.command)).to.equal(`${user} ${host} `);
    });
  }

  it('that a shell would misread still logs in where no command needs it', async () => {
    expect(await settingsFor(["o'brien pc$@host"], 'ProxyCommand dial %h')).to.include({ username: "o'brien pc$" });
  });
});
