import { readFileSync } from 'node:fs';
import { knownHostsLine, parseKnownHosts } from '@hawser/keys';
import { needsPeers, runSsh, sshKeygen, startSshd, tempFile } from '@hawser/testkit';
import { expect } from 'chai';
import { authority, certify, holder, otherAuthority } from './certificate-samples.ts';
import { failure } from './samples.ts';

const [key, ca, other] = [holder.publicKey, authority.publicKey, otherAuthority.publicKey];
const parse = (...lines) => parseKnownHosts(lines.join('\n'), { source: 'hosts' });
const certifyHost = (fields) => certify({ type: 'host', principals: ['web.lan'], ...fields });
const trust = `@cert-authority *.lan,!lab.lan ${ca}`;
const good = await certifyHost();

describe('a host certificate in known_hosts', () => {
  it('is checked against the name without its port, in any letter case', async () => {
    parse(trust).verify('WEB.lan', 2222, await certifyHost({ principals: ['Web.LAN'] }));
    const onePort = parse(`@cert-authority [*.lan]:2222 ${ca}`);
    onePort.verify('web.lan', 2222, good);
    await failure(() => onePort.verify('web.lan', 22, good), 'HOST_KEY_UNKNOWN');
  });

  it('says why it does not hold', async () => {
    const expiring = await certifyHost({ validBefore: 100n });
    parse(trust).verify('web.lan', 22, expiring, { now: 99_000 });
    const error = await failure(() => parse(trust).verify('web.lan', 22, expiring), 'HOST_KEY_REJECTED', /expired/);
    expect(error.cause.code).to.equal('CERTIFICATE_REJECTED');
    await failure(() => parse(trust, `@revoked * ${ca}`).verify('web.lan', 22, good), 'HOST_KEY_REVOKED', /whose CA/);
  });

  it('is asked for first where a CA covers the host, and not elsewhere', () => {
    const knownHosts = parse(`web.lan,lab.lan ${key}`, trust, `@revoked old.lan ${ca}`);
    const types = knownHosts.keyTypes('web.lan', 2222);
    expect([types[0], types.at(-2), types.at(-1)]).to.eql([good.type, 'ssh-rsa-cert-v01@openssh.com', key.type]);
    expect(knownHosts.keyTypes('lab.lan')).to.eql([key.type]);
    expect(knownHosts.keyTypes('old.lan')).to.eql([]);
  });

  it('names a caller by the principals that its CA covers, if it holds', async () => {
    const principals = ['lab.lan', 'web.lan', 'web.example'];
    expect(parse(trust).hostsFor(await certifyHost({ principals }))).to.eql(['web.lan']);
    expect(parse(trust).hostsFor(await certifyHost({ validBefore: 1n }))).to.eql([]);
    expect(parse(trust).hostsFor(await certifyHost({ type: 'user' }))).to.eql([]);
    expect(parse(trust, `@revoked x ${ca}`).hostsFor(good)).to.eql([]);
    expect(parse(`edge ${key}`).hostsFor(good)).to.eql(['edge']);
  });

  it('is written as its plain key, and cannot be a CA', () => {
    expect(knownHostsLine('web.lan', 22, good)).to.equal(`web.lan ${key}`);
    expect(parse(`@cert-authority * ${good}`).problems[0].message).to.include('plain key');
  });
});

describe('known_hosts gives the verdict of ssh on a certificate', () => {
  needsPeers('ssh', 'sshd');

  const cases = [
    ['from its CA', [trust], {}, 'trusted'],
    ['from its CA, where another key is listed', [trust, `web.lan ${other}`], {}, 'trusted'],
    ['for another host', [trust], { principals: ['db.lan'] }, 'REJECTED'],
    ['for a user', [trust], { type: 'user' }, 'REJECTED'],
    ['that has expired', [trust], { validBefore: 1000n }, 'REJECTED'],
    ['with a critical option', [trust], { criticalOptions: { 'x@example.com': '' } }, 'REJECTED'],
    ['that has expired, for a listed key', [trust, `web.lan ${key}`], { validBefore: 1000n }, 'trusted'],
    ['from the CA of other hosts', [`@cert-authority *.example ${ca}`], {}, 'UNKNOWN'],
    ['without a CA, for a listed key', [`web.lan ${key}`], {}, 'trusted'],
    ["whose CA is listed as the host's key", [`web.lan ${ca}`], {}, 'CHANGED'],
    ['whose CA is revoked', [trust, `web.lan ${key}`, `@revoked * ${ca}`], {}, 'REVOKED'],
    ['whose key is revoked', [trust, `@revoked * ${key}`], {}, 'REVOKED'],
    ['for the key of a revoked certificate', [trust, `@revoked * ${good}`], {}, 'REVOKED'],
  ];
  for (const [title, lines, fields, verdict] of cases) {
    it(`${title}: ${verdict}`, async () => {
      const certificate = await certifyHost(fields);
      const { port } = await startSshd({
        hostKeys: [{ path: tempFile('host', await holder.export(), 0o600) }],
        config: [`HostCertificate "${tempFile('host-cert.pub', `${certificate}\n`)}"`],
      });
      const options = {
        KexAlgorithms: 'curve25519-sha256',
        HostKeyAlgorithms: `${certificate.type},${key.type}`,
        HostKeyAlias: 'web.lan',
        UserKnownHostsFile: tempFile('known_hosts', `${lines.join('\n')}\n`),
        StrictHostKeyChecking: 'yes',
      };
      // ssh has no key to log in with, and finds that out only once it trusts the host.
      const { stderr } = await runSsh({ port, options }, 'true');
      expect(stderr).to.include(verdict === 'trusted' ? 'Permission denied' : 'Host key verification failed');
      const verify = () => parse(...lines).verify('web.lan', 22, certificate);
      if (verdict === 'trusted') verify();
      else await failure(verify, `HOST_KEY_${verdict}`);
    });
  }
});

describe('the lines for a host', () => {
  needsPeers('ssh');

  it('are those that ssh-keygen -F finds, whoever hashed them', async () => {
    const hashed = tempFile('hashed', `web.lan ${key}\n[web.lan]:830 ${key}\n`);
    await sshKeygen(['-H', '-f', hashed]);
    const ours = [22, 830].map((port) => knownHostsLine('Web.LAN', port, key, { hash: true }));
    const text = ['# note', ...ours, trust, `@revoked web.* ${other}`, `db.lan ${key}`, readFileSync(hashed)].join(
      '\n',
    );
    const file = tempFile('known_hosts', text);
    for (const [name, port, lines] of [
      ['web.lan', 22, [2, 4, 5, 7]],
      ['[web.lan]:830', 830, [3, 8]],
    ]) {
      const found = await sshKeygen(['-F', name, '-f', file]);
      expect([...found.matchAll(/found: line (\d+)/g)].map(([, line]) => Number(line))).to.eql(lines);
      expect(parseKnownHosts(text).linesFor('web.lan', port)).to.eql(lines);
    }
  });

  it('get a salt of their own when they are hashed', () => {
    const [first, second] = [1, 2].map(() => knownHostsLine('web.lan', 22, key, { hash: true }));
    expect(first)
      .to.match(/^\|1\|/)
      .and.not.to.equal(second);
  });
});
