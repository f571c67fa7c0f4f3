import { generateKey, trustX509, verifyX509, x509v3SshRsa } from '@hawser/keys';
import { SshError } from '@hawser/wire';
import { needsPeers } from '@hawser/testkit';
import { expect } from 'chai';
import { CA, derOf, issue, signerOf } from './x509-authority.ts';

const DAY = 86_400_000;

async function refused(promise, pattern, code = 'CERTIFICATE_REJECTED') {
  const error = await promise.then(
    () => expect.fail(`Expected a refusal like ${pattern}.`),
    (thrown) => thrown,
  );
  expect(error).to.be.instanceOf(SshError);
  expect(error.message).to.match(pattern);
  expect(error.code).to.equal(code);
}

describe('verifying an X.509 chain', () => {
  needsPeers('openssl');
  let root;
  before(async () => (root = await issue('/O=Harbour/CN=Root', { extensions: CA })));

  const leaf = (extensions = [], options = {}) => issue('/CN=leaf', { by: root, extensions, ...options });
  const authority = (extensions = CA, options = {}) => issue('/CN=Middle', { by: root, extensions, ...options });
  const under = async (issuer) => leaf([], { by: await issuer });
  async function verify(certificate, options = {}) {
    const { publicKey } = await signerOf(await certificate);
    return verifyX509(publicKey, { anchors: root.pem, purpose: 'host', ...options });
  }

  it('gives the subject and its names', async () => {
    const extensions = ['subjectAltName=DNS:a.example,IP:192.0.2.1,IP:2001:db8:0:0:0:0:0:1,email:ops@example.com'];
    const identity = await verify(issue('/O=Håvn/CN=pump/serialNumber=SN-42', { by: await authority(), extensions }));
    expect(identity).to.deep.include({
      subject: {
        commonName: 'pump',
        serialNumber: 'SN-42',
        attributes: [
          { type: 'O', value: 'Håvn' },
          { type: 'CN', value: 'pump' },
          { type: 'serialNumber', value: 'SN-42' },
        ],
      },
      dnsNames: ['a.example'],
      ipAddresses: ['192.0.2.1', '2001:db8::1'],
      emailAddresses: ['ops@example.com'],
    });
    expect(identity.issuer.commonName).to.equal('Middle');
  });

  it('gives no serial number for a subject that has two', async () => {
    const { subject } = await verify(issue('/serialNumber=1/serialNumber=2', { by: root }));
    expect(subject.serialNumber).to.equal(undefined);
  });

  it('refuses a key without a certificate', async () => {
    const { publicKey } = await generateKey('ed25519');
    await refused(verifyX509(publicKey, { anchors: root.pem, purpose: 'host' }), /no X.509 certificate.*hostKey/);
  });

  it('reports a mistake in its options instead of checking less', async () => {
    const certificate = await leaf();
    const mistakes = [{ anchors: [] }, { anchors: 'ca.pem' }, { purpose: undefined }, { now: NaN }, { name: null }];
    for (const options of [...mistakes, { host: 'a.example' }]) {
      await refused(
        verify(certificate, options),
        new RegExp(`option (${Object.keys(options)}|options)`),
        'INVALID_ARGUMENT',
      );
    }
  });

  describe('signatures', () => {
    const hashes = ['-sha256', '-sha384', '-sha512'];
    for (const kind of ['P-256', 'P-384', 'P-521', 'rsa2048', 'ed25519']) {
      it(`takes those of a CA with a ${kind} key, and not those of another CA of its name`, async () => {
        const ca = await issue('/CN=CA', { kind, extensions: CA });
        const namesake = await issue('/CN=CA', { kind: kind === 'rsa2048' ? 'rsa2056' : kind, extensions: CA });
        for (const flags of kind === 'ed25519' ? [[]] : hashes.map((hash) => [hash])) {
          const certificate = await leaf([], { by: ca, flags });
          await verify(certificate, { anchors: ca.pem });
          await refused(verify(certificate, { anchors: namesake.pem }), /signature that was not made by "CN=CA"/);
        }
      });
    }

    it('refuses SHA-1, MD5 and algorithms that it does not know', async () => {
      const by = await authority(CA, { kind: 'rsa2048' });
      await refused(verify(leaf([], { flags: ['-sha1'] })), /SHA-1/);
      await refused(verify(leaf([], { by, flags: ['-sha1'] })), /SHA-1/);
      await refused(verify(leaf([], { by, flags: ['-md5'] })), /MD5/);
      await refused(verify(under(authority(CA, { flags: ['-sha1'] }))), /Middle.*SHA-1/);
      await refused(verify(leaf([], { by, flags: ['-sigopt', 'rsa_padding_mode:pss'] })), /unsupported algorithm/);
    });

    it("does not look at an anchor's signature of itself", async () => {
      const old = await issue('/CN=Old', { extensions: CA, flags: ['-sha1'] });
      await verify(under(old), { anchors: old.pem });
    });

    it('refuses weak keys', async () => {
      await refused(verify(under(authority(CA, { kind: 'rsa1024' }))), /Middle.*weak key/);
      await refused(verify(under(authority(CA, { kind: 'P-192' }))), /Middle.*unsupported kind of key/);
      const { publicKey } = await signerOf(await leaf([], { kind: 'rsa1024' }), { algorithm: x509v3SshRsa });
      await refused(verifyX509(publicKey, { anchors: root.pem, purpose: 'host' }), /leaf.*weak key/);
    });
  });

  describe('the path', () => {
    it('may include the root, or end at an anchor below it', async () => {
      const middle = await authority();
      const certificate = await under(middle);
      await verify({ ...certificate, chain: certificate.chain + root.pem });
      await verify(certificate, { anchors: middle.pem });
    });

    it('may be a leaf that is itself an anchor, which makes it no CA', async () => {
      const own = await issue('/CN=own');
      await verify(own, { anchors: own.pem });
      await refused(verify(under(own), { anchors: own.pem }), /do not make it a CA/);
    });

    it('must reach an anchor, whatever root it brings', async () => {
      const stranger = await issue('/CN=Stranger', { extensions: CA });
      const certificate = await under(stranger);
      await refused(verify({ ...certificate, chain: certificate.pem + stranger.pem }), /not a trust anchor/);
      await refused(verify({ ...(await under(authority())), chain: '' }), /"CN=Middle", which is not a trust anchor/);
    });

    it('must link each certificate to the next by name and by signature', async () => {
      const middle = await authority();
      const certificate = await under(middle);
      const renamed = await issue('/CN=Other', { by: root, extensions: CA, key: middle.key });
      await refused(
        verify({ ...certificate, chain: certificate.pem + renamed.pem }),
        /next in the chain is "CN=Other"/,
      );
      await refused(verify({ ...certificate, chain: certificate.pem + (await authority()).pem }), /not made by/);
    });

    it('matches names without regard to case and spacing', async () => {
      const respelt = await issue('/O=HARBOUR/CN= root', { extensions: CA, key: root.key });
      await verify(leaf(), { anchors: respelt.pem });
    });

    it('finds the good one among anchors of one name', async () => {
      const expired = await issue('/O=Harbour/CN=Root', { extensions: CA, key: root.key, days: 1 });
      const [certificate, now] = [await leaf(), Date.now() + 2 * DAY];
      await refused(verify(certificate, { anchors: expired.pem, now }), /Root" expired/);
      await verify(certificate, { anchors: [expired.pem, root.pem], now });
    });

    it('must be valid at the time', async () => {
      const certificate = await leaf([], { days: 1 });
      const { notAfter } = await verify(certificate);
      await verify(certificate, { now: notAfter });
      await refused(verify(certificate, { now: notAfter.getTime() + 1000 }), /leaf" expired/);
      await refused(verify(certificate, { now: Date.now() - DAY }), /not valid until/);
      await refused(verify(under(authority(CA, { days: 1 })), { now: Date.now() + 2 * DAY }), /Middle" expired/);
    });

    it('may run past 2049', async () => {
      const { notAfter } = await verify(leaf([], { days: 36_500 }));
      expect(notAfter.getUTCFullYear()).to.be.above(2100);
    });

    it('must consist of CAs that may sign certificates', async () => {
      await refused(verify(under(authority(['basicConstraints=CA:FALSE']))), /do not make it a CA/);
      await refused(verify(under(authority(['keyUsage=keyCertSign']))), /do not make it a CA/);
      await refused(verify(under(authority([CA[0], 'keyUsage=digitalSignature']))), /without keyCertSign/);
    });

    it("keeps to a CA's path length, in which a change of key does not count", async () => {
      const by = await authority(['basicConstraints=CA:TRUE,pathlen:0']);
      await verify(under(authority(CA, { by })));
      const tooDeep = await under(issue('/CN=Lower', { by, extensions: CA }));
      await refused(verify(tooDeep), /path length of 0/);
      await refused(verify(tooDeep, { anchors: by.pem }), /path length of 0/);
    });
  });

  describe('extensions', () => {
    it('needs digitalSignature in a key usage', async () => {
      await verify(leaf(['keyUsage=critical,digitalSignature']));
      await refused(verify(leaf(['keyUsage=keyAgreement'])), /without digitalSignature/);
    });

    it('holds a leaf and its CAs to their extended key usages', async () => {
      const server = await leaf(['extendedKeyUsage=critical,secureShellServer']);
      const client = await leaf(['extendedKeyUsage=secureShellClient']);
      await verify(server);
      await verify(client, { purpose: 'user' });
      await verify(leaf(['extendedKeyUsage=anyExtendedKeyUsage']));
      await refused(verify(server, { purpose: 'user' }), /without secureShellClient/);
      await refused(verify(client), /without secureShellServer/);
      await refused(verify(under(authority([...CA, 'extendedKeyUsage=serverAuth']))), /Middle.*secureShellServer/);
    });

    it('refuses an unknown one only if it is critical', async () => {
      await verify(leaf(['1.2.3.4=DER:0500', 'certificatePolicies=critical,1.2.3.5']));
      await refused(verify(leaf(['1.2.3.4=critical,DER:0500'])), /critical extension 1\.2\.3\.4/);
      await refused(verify(under(authority([...CA, '2.999.1=critical,DER:0500']))), /Middle.*2\.999\.1/);
    });

    it('refuses policy constraints', async () => {
      await refused(verify(under(authority([...CA, 'policyConstraints=requireExplicitPolicy:0']))), /2\.5\.29\.36/);
    });

    it('refuses one that is repeated or damaged', async () => {
      // openssl will not repeat one, so 2.5.29.99 is turned into a second key usage afterwards.
      const certificate = await leaf(['keyUsage=digitalSignature', '2.5.29.99=DER:03020308']);
      const chain = derOf(certificate);
      chain.write('551d0f', chain.indexOf('0603551d63', 'hex') + 2, 'hex');
      await refused(verify({ ...certificate, chain }), /not well-formed/);
      await refused(verify(leaf(['2.5.29.17=DER:30058703010203'])), /not well-formed/);
    });
  });

  describe('name constraints', () => {
    const cases = [
      [
        'permitted;DNS:example.com',
        ['DNS:example.com,DNS:*.A.Example.com,IP:10.0.0.1'],
        ['DNS:badexample.com', 'DNS:example.com,DNS:example.org'],
      ],
      ['permitted;DNS:.example.com', ['DNS:a.example.com'], ['DNS:example.com']],
      [
        'excluded;DNS:db.example.com',
        ['DNS:www.example.com'],
        ['DNS:DB.example.com', 'DNS:*.example.com', 'DNS:db.example.com.'],
      ],
      ['permitted;IP:192.0.2.0/255.255.255.128', ['IP:192.0.2.127'], ['IP:192.0.2.128', 'IP:::1']],
      ['excluded;IP:2001:db8::/ffff:ffff::', ['IP:2001:db9::1'], ['IP:2001:db8::1']],
      ['permitted;email:example.com', ['email:ada@EXAMPLE.com'], ['email:ada@sub.example.com']],
      ['permitted;email:.example.com', ['email:ada@sub.example.com'], ['email:ada@example.com']],
      ['excluded;email:root@example.com', ['email:ada@example.com'], ['email:root@example.com']],
      ['permitted;URI:.example.com', ['DNS:example.org'], ['URI:ssh://a.example.com']],
    ];
    for (const [constraint, allowed, barred] of cases) {
      it(`enforces ${constraint}`, async () => {
        const by = await authority([...CA, `nameConstraints=critical,${constraint}`]);
        const named = (names) => verify(leaf([`subjectAltName=${names}`], { by }));
        for (const names of allowed) await named(names);
        for (const names of barred) await refused(named(names), /against the name constraints of "CN=Middle"/);
      });
    }

    it("enforces an anchor's on the subject, through a CA between them", async () => {
      const extensions = [...CA, 'nameConstraints=permitted;dirName:base,permitted;email:example.com'];
      const anchor = await issue('/CN=Anchor', { extensions, sections: '[base]\nO=Harbour' });
      const by = await issue('/O=Harbour/CN=Middle', { by: anchor, extensions: CA });
      const named = (subject) => verify(issue(subject, { by }), { anchors: anchor.pem });
      await named('/O=Harbour/CN=leaf');
      await refused(named('/O=Reef/CN=leaf'), /names "O=Reef, CN=leaf"/);
      await refused(named('/O=Harbour/emailAddress=ada@example.org'), /names ada@example.org/);
    });

    it('bounds the number of comparisons', async () => {
      const many = (prefix) => Array.from({ length: 130 }, (_, index) => `${prefix}DNS:h${index}.example`).join(',');
      const by = await authority([...CA, `nameConstraints=${many('permitted;')}`]);
      await refused(verify(leaf([`subjectAltName=${many('')}`], { by })), /too many names/);
    });
  });

  describe('names', () => {
    let host;
    before(async () => {
      const dns = ['Db.example.com', '*.fleet.example.com', '*.com', 'w*.example.org', 'a.*.example.net', '192.0.2.9'];
      host = await leaf([`subjectAltName=${dns.map((name) => `DNS:${name}`).join(',')},IP:192.0.2.1,IP:2001:db8::1`]);
    });

    for (const name of ['db.EXAMPLE.com', 'db.example.com.', 'a.fleet.example.com', '192.0.2.1', '2001:DB8:0::0:1']) {
      it(`takes the host ${name}`, async () => {
        expect((await verify(host, { name })).subject.commonName).to.equal('leaf');
      });
    }

    const wildcards = ['fleet.example.com', 'a.b.fleet.example.com', '.fleet.example.com', '*.fleet.example.com'];
    const misplaced = ['example.com', 'www.example.org', 'a.b.example.net'];
    for (const name of ['', 'leaf', '192.0.2.9', '192.0.2.2', '2001:db8::2', ...wildcards, ...misplaced]) {
      it(`refuses the host "${name}"`, () => refused(verify(host, { name }), /is not for the host/));
    }

    it('knows a user by common name or e-mail address', async () => {
      const user = await issue('/CN=ada', { by: root, extensions: ['subjectAltName=email:ada@example.com,DNS:bob'] });
      for (const name of ['ada', 'ada@example.com']) await verify(user, { purpose: 'user', name });
      for (const name of ['Ada', 'bob', '']) await refused(verify(user, { purpose: 'user', name }), /not for the user/);
    });

    it('takes no e-mail address from a common name, where no constraint reaches it', async () => {
      const user = await issue('/CN=boss@example.com', { by: root, extensions: [] });
      await refused(verify(user, { purpose: 'user', name: 'boss@example.com' }), /not for the user/);
    });

    it('trusts a host only under a name in its certificate', async () => {
      const trust = trustX509({ anchors: root.pem });
      const { publicKey: key } = await signerOf(host);
      expect(await trust({ key, host: 'db.example.com' })).to.equal(true);
      await refused(trust({ key, host: 'www.example.com' }), /not for the host/);
      await refused(trust({ key, host: undefined }), /pass host/, 'INVALID_ARGUMENT');
    });
  });
});
