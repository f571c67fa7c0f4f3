import { readFileSync } from 'node:fs';
import { knownHostsLine, matchesHostPatterns, parseKnownHosts, parsePublicKey, PublicKey } from '@hawser/keys';
import { makeKeyFile, needsPeers, peerFile, run, runOrThrow, sshKeygen, startSshd, tempFile } from '@hawser/testkit';
import { expect } from 'chai';
import fc from 'fast-check';
import { failure, numberedKey, strings, waysToSave } from './samples.ts';

const [key, other] = [numberedKey(1), numberedKey(2)];
const ecdsaKey = PublicKey.fromBlob(strings('ecdsa-sha2-nistp256', 'nistp256', new Uint8Array(65).fill(4)));
const parse = (...lines) => parseKnownHosts(lines.join('\n'), { source: 'hosts' });

function verdict(knownHosts, host, port = 22, offered = key) {
  try {
    knownHosts.verify(host, port, offered);
    return 'trusted';
  } catch (error) {
    return error.code.replace('HOST_KEY_', '').toLowerCase();
  }
}

describe('known_hosts', () => {
  it('says of an unknown host which key it offered, and where we looked', async () => {
    const error = await failure(() => parse(`b ${key}`, 'broken').verify('a', 2222, key), 'HOST_KEY_UNKNOWN');
    expect(error.message).to.include('[a]:2222 is not in hosts').and.include(key.fingerprint()).and.include('hosts:2');
  });

  it('says of a changed key which line of the same type it contradicts', async () => {
    const knownHosts = parse('# comment', `a ${ecdsaKey}`, `a ${other}`);
    const { message } = await failure(() => knownHosts.verify('a', 22, key), 'HOST_KEY_CHANGED', /hosts:3/);
    expect(message).to.include(key.fingerprint()).and.include(other.fingerprint());
  });

  it('says of a revoked key which line revokes it', async () => {
    const knownHosts = parse(`a ${key}`, `@revoked * ${key}`);
    const { message } = await failure(() => knownHosts.verify('a', 22, key), 'HOST_KEY_REVOKED', /hosts:2/);
    expect(message).to.include(key.fingerprint());
  });

  it('revokes on every port a key that is revoked for the bare name', () => {
    expect(verdict(parse(`[a]:2222 ${key}`, `@revoked a ${key}`), 'a', 2222)).to.equal('revoked');
  });

  it('folds the case of ASCII letters alone', () => {
    expect(verdict(parse(`Kiwi ${key}`), 'kIWI')).to.equal('trusted');
    expect(verdict(parse(`kiwi ${key}`), '\u212Aiwi')).to.equal('unknown');
  });

  it('keeps control characters out of its errors', async () => {
    const knownHosts = parseKnownHosts(`@\x1b[2J a ${key}`, { source: 'a\nb' });
    const { message } = await failure(() => knownHosts.verify('\x1b[2J', 22, key), 'HOST_KEY_UNKNOWN');
    expect(message + knownHosts.problems[0].message).not.to.match(/\p{Cc}/u);
  });

  it('refuses a host or port that is none', async () => {
    for (const [host, port] of [
      ['', 22],
      [undefined, 22],
      ['a', 0],
      ['a', 65536],
      ['a', NaN],
    ]) {
      await failure(() => parse(`* ${key}`).verify(host, port, key), 'INVALID_ARGUMENT');
    }
  });

  it('lists the key types that it would accept', () => {
    const knownHosts = parse(
      `a ${ecdsaKey}`,
      `a,b ${key}`,
      `a ${key}`,
      `[a]:2 ${key}`,
      `c ${other}`,
      `@revoked * ${other}`,
    );
    expect(knownHosts.keyTypes('A')).to.deep.equal([ecdsaKey.type, key.type]);
    expect(knownHosts.keyTypes('a', 2)).to.deep.equal([key.type]);
    expect(knownHosts.keyTypes('a', 3)).to.deep.equal([ecdsaKey.type, key.type]);
    expect(knownHosts.keyTypes('c', 22)).to.deep.equal([]);
    expect(knownHosts.keyTypes()).to.deep.equal([ecdsaKey.type, key.type]);
    expect(parse(`@cert-authority * ${other}`, `a ${other}`, `@revoked * ${other}`).keyTypes()).to.deep.equal([]);
  });

  it('lists the literal names of a key, as they are written', () => {
    const knownHosts = parse(
      `Edge-1,*.lan,x?,gone,!gone, ${key}`,
      `Edge-1,[b]:830 ${key}`,
      `@cert-authority ca ${key}`,
      `c ${other}`,
    );
    expect(knownHosts.hostsFor(key)).to.deep.equal(['Edge-1', '[b]:830']);
    expect(knownHosts.hostsFor(ecdsaKey)).to.deep.equal([]);
  });

  it('lists no names for a key that any line revokes', () => {
    const knownHosts = parse(`a ${key}`, `b ${other}`, `@revoked elsewhere ${key}`);
    expect([key, other].map((each) => knownHosts.isRevoked(each))).to.deep.equal([true, false]);
    expect(knownHosts.hostsFor(key)).to.deep.equal([]);
  });

  it('merges into a new value, where either file can revoke and each line keeps its source', async () => {
    const user = parse(`a ${key}`, `b ${other}`, 'broken');
    const merged = user.merge(parseKnownHosts(`bad\n@revoked * ${key}`, { source: 'global' }));
    await failure(() => merged.verify('a', 22, key), 'HOST_KEY_REVOKED', /global:2/);
    await failure(() => merged.verify('c', 22, other), 'HOST_KEY_UNKNOWN', /hosts or global/);
    expect(verdict(merged, 'b', 22, other)).to.equal('trusted');
    expect(merged.problems.map(({ source, line }) => `${source}:${line}`)).to.deep.equal(['hosts:3', 'global:1']);
    expect(verdict(user, 'a')).to.equal('trusted');
  });

  const badLines = [
    ['a', /Expected a public key/],
    [`${key}`, /field is missing/],
    [`@cert-authority ${key}`, /field is missing/],
    [`@revoke a ${key}`, /marker @revoke/],
    [`@cert-authority @revoked a ${key}`, /Expected a public key/],
    [`a, b ${key}`, /Expected a public key/],
    [`|1|AAAA|AAAA ${key}`, /hashed/],
    [`a ${key}`.slice(0, -4), /damaged/],
    ['a 1024 35 1234567', /Expected a public key/],
  ];
  it('reports each bad line by its number, and reads the others', () => {
    for (const [line, message] of badLines) {
      const knownHosts = parse('', line, `z ${other}`);
      expect(knownHosts.problems, line).to.have.length(1);
      expect(knownHosts.problems[0]).to.include({ source: 'hosts', line: 2 });
      expect(knownHosts.problems[0].message).to.match(message);
      expect([verdict(knownHosts, 'a'), verdict(knownHosts, 'z', 22, other)]).to.deep.equal(['unknown', 'trusted']);
    }
  });

  for (const [way, save] of Object.entries(waysToSave)) {
    it(`means the same ${way}`, () => {
      const knownHosts = parseKnownHosts(save(`@revoked * ${other}\n# note\na ${key}\n`));
      expect(knownHosts.problems).to.deep.equal([]);
      expect([verdict(knownHosts, 'a'), verdict(knownHosts, 'a', 22, other)]).to.deep.equal(['trusted', 'revoked']);
    });
  }

  it('still revokes when files with byte order marks were joined', () => {
    expect(verdict(parse(`\uFEFFa ${key}`, `\uFEFF@revoked * ${key}`), 'a')).to.equal('revoked');
  });

  describe('against ssh and sshd', () => {
    needsPeers('ssh', 'sshd');
    let sshd, keys;
    before(async () => {
      sshd = await startSshd();
      const [OTHER, ECDSA] = [await makeKeyFile(), await makeKeyFile('ecdsa')].map(({ publicLine }) => publicLine);
      keys = { KEY: sshd.hostKey.publicLine, OTHER, ECDSA };
    });

    const cases = [
      ['trusted', '[127.0.0.1]:PORT KEY'],
      ['trusted', 'a,[127.0.0.?]:*,b KEY'],
      ['trusted', '[127.0.0.1]:PORT OTHER', '[127.0.0.1]:PORT KEY'],
      ['trusted', '127.0.0.1 KEY'],
      ['trusted', '* KEY', '@revoked elsewhere KEY'],
      ['trusted', '* KEY', '@revoked * OTHER'],
      ['unknown', '[127.0.0.1]:1 KEY'],
      ['unknown', '127.0.0.1 OTHER'],
      ['unknown', '*,!*127.0.0.1* KEY'],
      ['unknown', '!elsewhere KEY'],
      ['unknown', '@cert-authority * KEY'],
      ['unknown', '# * KEY'],
      ['changed', '[127.0.0.1]:PORT OTHER'],
      ['changed', '[127.0.0.1]:PORT ECDSA'],
      ['changed', '[127.0.0.1]:PORT OTHER', '127.0.0.1 KEY'],
      ['revoked', '[127.0.0.1]:PORT KEY', '@revoked * KEY'],
      ['revoked', '@revoked [127.0.0.1]:PORT KEY'],
    ];
    for (const [expected, ...lines] of cases) {
      it(`agrees that the host is ${expected} given ${lines.join(' and ')}`, async () => {
        const text = `${lines.join('\n')}\n`.replace(/PORT|KEY|OTHER|ECDSA/g, (word) => keys[word] ?? sshd.port);
        const args = ['-F', '/dev/null', '-p', String(sshd.port), '127.0.0.1', 'true'];
        const options = {
          UserKnownHostsFile: tempFile('known_hosts', text),
          GlobalKnownHostsFile: '/dev/null',
          StrictHostKeyChecking: 'yes',
          BatchMode: 'yes',
          IdentityFile: 'none',
          IdentityAgent: 'none',
          PubkeyAuthentication: 'no',
        };
        const flags = Object.entries(options).map(([name, value]) => `-o${name}=${value}`);
        const { stderr } = await run(peerFile('ssh', 'ssh'), [...flags, ...args]);
        const signs = {
          trusted: /Permission denied/,
          unknown: /No \S+ host key is known/,
          changed: /HAS CHANGED/,
          revoked: /REVOKED/,
        };
        expect(stderr).to.match(signs[expected]);
        expect(verdict(parseKnownHosts(text), '127.0.0.1', sshd.port, parsePublicKey(keys.KEY))).to.equal(expected);
      });
    }
  });

  describe('against ssh-keygen', () => {
    needsPeers('ssh');

    it('has lines that it finds, and reads them after it has hashed them', async () => {
      const hosts = [
        ['Example.com', 22],
        ['::1', 830],
      ];
      const path = tempFile(
        'known_hosts',
        hosts.map(([host, port]) => `${knownHostsLine(host, port, key)}\n`).join(''),
      );
      expect(await sshKeygen(['-F', 'example.com', '-f', path])).to.include('found: line 1');
      expect(await sshKeygen(['-F', '[::1]:830', '-f', path])).to.include('found: line 2');

      await sshKeygen(['-H', '-f', path]);
      const hashed = parseKnownHosts(readFileSync(path));
      expect(hashed.hostsFor(key)).to.deep.equal([]);
      for (const [host, port] of hosts) {
        expect([verdict(hashed, host, port), verdict(hashed, host, port, other)]).to.deep.equal(['trusted', 'changed']);
      }
      expect([verdict(hashed, '::1', 22), verdict(hashed, 'example.org')]).to.deep.equal(['unknown', 'unknown']);
    });
  });
});

describe('a new known_hosts line', () => {
  it('names the port unless it is 22, and leaves out the comment', () => {
    expect(knownHostsLine('a', 22, PublicKey.fromBlob(key.blob, 'note'))).to.equal(`a ${key}`);
    expect(knownHostsLine('fe80::1%eth0', 830, key)).to.equal(`[fe80::1%eth0]:830 ${key}`);
  });

  it('is refused for a host that would say anything more', async () => {
    for (const host of [
      '',
      'a b',
      'a\n',
      'a\rb',
      'a,b',
      '*',
      'a?',
      '!a',
      '#a',
      '@revoked',
      '|1|',
      '[a]:2',
      'a\0',
      'a\u00a0b',
    ]) {
      await failure(() => knownHostsLine(host, 22, key), 'INVALID_ARGUMENT');
    }
  });

  it('reads back as that host alone', () => {
    fc.assert(
      fc.property(fc.stringMatching(/^[\w.:%/+=~é-]+$/), fc.constantFrom(22, 830), (host, port) => {
        const knownHosts = parse(knownHostsLine(host, port, key));
        expect([verdict(knownHosts, host, port), verdict(knownHosts, `${host}x`, port)]).to.deep.equal([
          'trusted',
          'unknown',
        ]);
      }),
    );
  });
});

describe('host patterns', () => {
  it('match as the same regular expression does', () => {
    const word = (...letters) => fc.string({ unit: fc.constantFrom(...letters), maxLength: 7 });
    fc.assert(
      fc.property(word('a', 'b', '*', '?'), word('a', 'b', '*'), (pattern, host) => {
        const expression = new RegExp(`^${pattern.replaceAll('?', '.').replaceAll('*', '.*')}$`);
        return matchesHostPatterns([pattern], host) === expression.test(host);
      }),
      { numRuns: 5000 },
    );
  });

  it('do not backtrack without end', () => {
    expect(matchesHostPatterns([`${'*a'.repeat(200)}b`], 'a'.repeat(2000))).to.equal(false);
  });

  describe('against ssh', () => {
    needsPeers('ssh');

    it('pick the same Host lines', async () => {
      for (const line of ['*.lan', 'web?', 'a.lan b', '* !a.lan', '!a.lan *', '!b', 'A.lan', 'a?lan', '[a].lan']) {
        const config = tempFile('config', `Host ${line}\n  User matched\n`);
        for (const host of ['a.lan', 'A.lan', 'web1', 'web12']) {
          const printed = await runOrThrow(peerFile('ssh', 'ssh'), ['-G', '-F', config, host]);
          expect(matchesHostPatterns(line.split(' '), host), `${line} for ${host}`).to.equal(
            /^user matched$/m.test(printed),
          );
        }
      }
    });
  });
});

describe('a @revoked line whose hosts are missing or damaged', () => {
  it('is reported, and revokes its key for every host', () => {
    for (const line of [`@revoked ${key}`, `@revoked |1|cut ${key}`]) {
      const knownHosts = parse(`a ${key}`, line);
      expect([verdict(knownHosts, 'a'), knownHosts.problems.length]).to.eql(['revoked', 1]);
    }
  });
});
