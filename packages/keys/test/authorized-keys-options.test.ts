import { writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { parseAuthorizedKeys } from '@hawser/keys';
import { LOOPBACK, needsPeers, runSsh, startSshd, tempFile } from '@hawser/testkit';
import { expect } from 'chai';
import { authority, certify, holder, otherAuthority } from './certificate-samples.ts';

const [key, ca] = [holder.publicKey, authority.publicKey];
const parse = (...lines) => parseAuthorizedKeys(lines.join('\n'));
const restrictionsOf = (options) => parse(`${options} ${key}`).find(key).restrictions;
const nothing = { pty: false, agentForwarding: false, portForwarding: false, x11Forwarding: false };

describe('the options of authorized_keys', () => {
  it('forbid, in any letter case', () => {
    expect(restrictionsOf('restrict')).to.eql(nothing);
    expect(restrictionsOf('no-pty,No-Port-Forwarding,no-agent-forwarding,no-X11-forwarding,no-user-rc')).to.eql(
      nothing,
    );
    expect(restrictionsOf('no-agent-forwarding,verify-required')).to.eql({
      agentForwarding: false,
      verifyRequired: true,
    });
  });

  it('permit again what an earlier option forbade, but not a later one', () => {
    expect(restrictionsOf('restrict,pty,X11-forwarding,agent-forwarding,user-rc')).to.eql({ portForwarding: false });
    expect(restrictionsOf('pty,port-forwarding,restrict')).to.eql(nothing);
  });

  it('collect the endpoints of forwarding', () => {
    const options = 'permitopen="db:5432",permitopen="[::1]:*",permitlisten="8080",permitlisten="localhost:81"';
    const expected = { permitOpen: ['db:5432', '[::1]:*'], permitListen: ['*:8080', 'localhost:81'] };
    expect(restrictionsOf(options)).to.eql(expected);
  });

  it('end a line after its earliest expiry time, in UTC or in local time', () => {
    const times = [
      ['expiry-time="20300102030405Z",expiry-time="20400101"', Date.UTC(2030, 0, 2, 3, 4, 5)],
      ['expiry-time="203001020304"', new Date(2030, 0, 2, 3, 4).getTime()],
      ['expiry-time="20300102"', new Date(2030, 0, 2).getTime()],
    ];
    for (const [options, last] of times) {
      const keys = parse(`${options} ${key}`);
      expect([last, last + 1000].map((now) => keys.find(key, { now }) !== undefined)).to.eql([true, false]);
    }
  });

  it('pass on to the next line for a client from elsewhere, or from an unknown address', () => {
    const keys = parse(`from="10.0.0.0/8" ${key}`, `command="guest" ${key}`);
    const from = (address) => keys.find(key, { remote: { address } });
    expect(from('::ffff:10.0.0.1')).to.have.all.keys('key', 'restrictions');
    expect(from('::ffff:10.0.0.1').restrictions).to.eql({ from: [['10.0.0.0/8']] });
    for (const found of [from('11.0.0.1'), keys.find(key)]) expect(found.restrictions).to.eql({ command: 'guest' });
  });

  it('join the restrictions of a certificate, which cannot lift them', async () => {
    const certificate = await certify({ criticalOptions: { 'force-command': 'x' }, extensions: { 'permit-pty': '' } });
    const found = parse(`cert-authority,no-pty,port-forwarding ${ca}`).find(certificate, { username: 'ada' });
    expect(found.restrictions).to.eql({ ...nothing, command: 'x' });
    expect(found.key.equals(ca)).to.equal(true);
  });

  it('admit no certificate without a name to check, or without principals', async () => {
    const keys = parse(`cert-authority ${ca}`);
    expect(keys.find(await certify())).to.equal(undefined);
    expect(keys.find(await certify({ principals: [] }), { username: 'ada' })).to.equal(undefined);
  });

  it('report a certificate that is listed in place of its CA', async () => {
    const certificate = await certify();
    const keys = parse(`${certificate}`);
    expect(keys.find(certificate, { username: 'ada' })).to.equal(undefined);
    expect(keys.problems[0].message).to.include('cert-authority');
  });
});

describe('authorized_keys gives the verdict of sshd', () => {
  needsPeers('ssh', 'sshd');
  const { username } = userInfo();

  function compare(title, line, fields, verdict) {
    it(`${verdict ? 'admitting' : 'refusing'} ${title}`, async () => {
      const offered = fields ? await certify({ principals: [username], ...fields }, fields.signer) : key;
      // With one algorithm alone, ssh cannot fall back from the certificate to its key.
      const options = { KexAlgorithms: 'curve25519-sha256', PubkeyAcceptedAlgorithms: offered.type };
      const { port } = await startSshd({ authorizedKeys: [line] });
      const identity = tempFile('id', await holder.export(), 0o600);
      if (fields) writeFileSync(`${identity}-cert.pub`, `${offered}\n`);
      const { exitCode, stderr } = await runSsh({ port, identity, options }, 'true');
      expect(exitCode === 0, stderr).to.equal(verdict);
      if (!verdict) expect(stderr).to.include('Permission denied').and.not.include('Load key');
      expect(parse(line).find(offered, { username, remote: { address: LOOPBACK } }) !== undefined).to.equal(verdict);
    });
  }

  const admitted = ['127.0.0.1', '127.0.0.0/8', '127.?.*', '10.0.0.0/8,*,!::1', 'a.example,127.0.0.1'];
  const refused = ['127.0.0.2/31', '*,!127.0.0.0/24', '!10.0.0.1', '::/0', 'localhost', '127.0.0.1/8', '*,10.0.0.0/33'];
  for (const list of [...admitted, ...refused]) {
    compare(`from="${list}"`, `from="${list}" ${key}`, undefined, admitted.includes(list));
  }
  compare('a line that has yet to expire', `expiry-time="20900101Z" ${key}`, undefined, true);
  compare('a line that has expired', `expiry-time="20200101" ${key}`, undefined, false);
  compare('the key of a CA as a plain key', `cert-authority ${key}`, undefined, false);
  compare('principals on a plain key', `principals="${username}" ${key}`, undefined, false);

  const trust = (...options) => `${['cert-authority', ...options].join()} ${ca}`;
  const critical = (name, value) => ({ criticalOptions: { [name]: value } });
  compare("a certificate in the user's name", trust(), {}, true);
  compare('a certificate in another name', trust(), { principals: ['somebody-else'] }, false);
  compare('a certificate for *', trust(), { principals: ['*'] }, false);
  compare('a listed principal', trust('principals="ops,dba"'), { principals: ['x', 'dba'] }, true);
  compare("the user's name where others are listed", trust('principals="ops"'), {}, false);
  compare('principals="*"', trust('principals="*"'), {}, false);
  compare('a certificate whose key alone is listed', `${key}`, {}, false);
  compare('a certificate whose CA is listed as a plain key', `${ca}`, {}, false);
  compare('a certificate from another CA', trust(), { signer: otherAuthority }, false);
  compare('a host certificate', trust(), { type: 'host' }, false);
  compare('an expired certificate', trust(), { validBefore: 1000n }, false);
  compare('an unknown critical option', trust(), critical('x@example.com', ''), false);
  compare('a listed source address', trust(), critical('source-address', '::1,127.0.0.0/8'), true);
  compare('another source address', trust('from="*"'), critical('source-address', '10.0.0.0/8'), false);
  compare('the same command twice', trust('command="true"'), critical('force-command', 'true'), true);
  compare('two different commands', trust('command="true"'), critical('force-command', ':'), false);
});
