import { createPrivateKey, X509Certificate } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import { createConnection } from 'node:net';
import { Duplex, PassThrough } from 'node:stream';
import { connect } from 'node:tls';
import { connectNetconfTls, netconfServer, serveNetconfTls, xml } from '@hawser/netconf';
import { dialLoopback, listenOnLoopback, needsPeers, onCleanup, run, start } from '@hawser/testkit';
import { SshError } from '@hawser/wire';
import { expect } from 'chai';
import { CA, commonCertificates, issue, rawAltNames } from './tls-certificates.ts';

const BASE = 'urn:ietf:params:xml:ns:netconf:base:1.0';
const hello = (more = '') =>
  `<hello xmlns="${BASE}"><capabilities><capability>urn:ietf:params:netconf:base:1.0</capability></capabilities>${more}</hello>]]>]]>`;
const rpc = (id, operation) => `<rpc xmlns="${BASE}" message-id="${id}">${operation}</rpc>]]>]]>`;
const WHO = '<who xmlns="urn:test"/>';
const [EMAIL, DNS, URI] = [0x81, 0x82, 0x86];

const netconf = netconfServer({
  rpcs: {
    'urn:test': {
      async who({ session }) {
        await new Promise(setImmediate);
        return xml`<name xmlns="urn:test">${session.username}</name>`;
      },
    },
  },
});

async function failure(promise, code, pattern = /./) {
  const error = await promise.then(
    () => expect.fail('It succeeded.'),
    (thrown) => thrown,
  );
  expect(error).to.be.instanceOf(SshError);
  expect(error.code, error.message).to.equal(code);
  expect(error.message).to.match(pattern);
}

describe('NETCONF over TLS', () => {
  needsPeers('openssl');
  let ca, otherCa, device, admin, stranger, expired;
  before(async () => ({ ca, otherCa, device, admin, stranger, expired } = await commonCertificates()));

  /** `refusal` rejects with the server's first error. */
  async function serve(options = {}) {
    const events = new EventEmitter();
    const refusal = once(events, 'never');
    refusal.catch(() => undefined);
    const onError = (error) => events.listenerCount('error') > 0 && events.emit('error', error);
    const server = await serveNetconfTls(netconf, { port: 0, ...device.own, anchors: ca.pem, onError, ...options });
    onCleanup(() => server.close());
    return { server, port: server.port, refusal };
  }

  async function open(place, options = {}) {
    const where = place.stream ? place : { host: '127.0.0.1', port: place.port };
    const client = await connectNetconfTls({ ...where, ...admin.own, anchors: ca.pem, ...options });
    onCleanup(() => client.close());
    return client;
  }

  const whoAmI = async (client) => (await client.rpc(WHO)).root.find('name').text;
  const nameOf = async ({ own }, certToName, options = {}) =>
    whoAmI(await open(await serve({ certToName, ...options }), own));

  it('refuses misspelt options', async () => {
    await failure(serve({ certtoname: [] }), 'INVALID_ARGUMENT', /certToName/);
    const options = { stream: new PassThrough(), ...device.own, anchors: ca.pem, certtoname: [] };
    await failure(serveNetconfTls(netconf, options), 'INVALID_ARGUMENT', /certToName/);
    await failure(
      open({ stream: new PassThrough() }, { serveridentity: 'a' }),
      'INVALID_ARGUMENT',
      /some of.*serverIdentity/,
    );
  });

  describe('our server', () => {
    const sClient = (port, flags, stdin) =>
      run(
        'openssl',
        ['s_client', '-connect', `127.0.0.1:${port}`, '-CAfile', ca.file, '-verify_return_error', '-ign_eof', ...flags],
        { stdin },
      );
    const as = ({ file, keyFile }) => ['-cert', file, '-key', keyFile];

    for (const version of ['-tls1_2', '-tls1_3']) {
      it(`serves openssl s_client ${version}, and ends with close_notify`, async () => {
        const input = hello() + rpc(1, WHO) + rpc(2, '<close-session/>');
        const { stdout, exitCode } = await sClient((await serve()).port, [version, '-msg', ...as(admin)], input);
        expect(stdout).to.match(/>Admin@example\.org<.*<ok\/>.*<<< [^\n]*close_notify/s);
        expect(exitCode).to.equal(0);
      });
    }

    for (const [what, flags, code, pattern] of [
      ['no certificate', () => [], 'CERTIFICATE_REJECTED', /sent no certificate/],
      ['another CA', () => as(stranger), 'CERTIFICATE_REJECTED', /"CN=stranger" does not lead to any of the anchors/],
      ['an expired certificate', () => as(expired), 'CERTIFICATE_REJECTED', /has expired/],
      ['TLS 1.1', () => ['-tls1_1', '-cipher', 'ALL:@SECLEVEL=0', ...as(admin)], 'NO_COMMON_ALGORITHM', /TLS 1\.2/],
    ]) {
      it(`sends no hello to a client with ${what}`, async () => {
        const { port, refusal } = await serve();
        expect((await sClient(port, flags(), hello() + rpc(1, WHO))).stdout).not.to.include('<hello');
        await failure(refusal, code, pattern);
      });
    }

    for (const maxVersion of ['TLSv1.2', 'TLSv1.3']) {
      it(`answers pipelined rpcs after a half-close in ${maxVersion}`, async () => {
        const { port } = await serve();
        const { certificate: cert, privateKey: key } = admin.own;
        const socket = connect({ host: '127.0.0.1', port, cert, key, ca: ca.pem, maxVersion });
        await once(socket, 'secureConnect');
        socket.end(hello() + Array.from({ length: 50 }, (_, id) => rpc(id, WHO)).join(''));
        expect((await socket.toArray()).join('').match(/<rpc-reply/g)).to.have.length(50);
      });
    }

    it('drops a caller that is silent, leaves, or speaks something else', async () => {
      const slow = await serve({ handshakeTimeout: 20 });
      const ended = once((await dialLoopback(slow.port)).resume(), 'close');
      await failure(slow.refusal, 'TIMEOUT');
      await ended;

      const [left, other] = [await serve(), await serve()];
      (await dialLoopback(left.port)).end();
      await failure(left.refusal, 'CONNECTION_LOST');
      (await dialLoopback(other.port)).on('error', () => undefined).write('SSH-2.0-OpenSSH_9.2\r\n');
      await failure(other.refusal, 'PROTOCOL_VIOLATION', /does not speak TLS/);
    });

    it('lets a new caller push out a silent one, and ends its sessions on close', async () => {
      const served = await serve({ maxPending: 1 });
      await dialLoopback(served.port);
      const client = await open(served);
      await failure(served.refusal, 'LIMIT_EXCEEDED');
      await served.server.close();
      expect((await client.closed).code).to.equal('DISCONNECTED');
    });
  });

  describe('our client', () => {
    async function sServer({ file, keyFile }, flags) {
      const own = ['-cert', file, '-key', keyFile, '-Verify', '2', '-verify_return_error', '-msg'];
      const server = start('openssl', ['s_server', '-accept', '127.0.0.1:0', ...own, ...flags]);
      return { server, port: Number((await server.stdout.waitFor(/ACCEPT .*:(\d+)\n/))[1]) };
    }

    for (const version of ['-tls1_2', '-tls1_3']) {
      it(`talks to openssl s_server ${version}, and ends with close_notify`, async () => {
        const { server, port } = await sServer(device, [version, '-CAfile', ca.file]);
        const opening = open({ port });
        await server.stdout.waitFor(/<hello/);
        server.stdin.write(hello('<session-id>7</session-id>'));
        const client = await opening;
        expect(client.sessionId).to.equal(7);
        expect(client.peer.certificate.subject).to.equal('CN=buoy');
        const closing = client.close();
        await server.stdout.waitFor(/<close-session/);
        server.stdin.write(`<rpc-reply xmlns="${BASE}" message-id="1"><ok/></rpc-reply>]]>]]>`);
        await closing;
        await server.stdout.waitFor(/<<< .*close_notify/);
      });

      it(`says that s_server ${version} refused its certificate`, async () => {
        await failure(open(await sServer(device, [version, '-CAfile', otherCa.file])), 'AUTH_FAILED', /unknown ca/);
      });
    }

    it('refuses another CA and an expired certificate, whatever the environment says', async () => {
      process.env.NODE_TLS_REJECT_UNAUTHORIZED = '0';
      onCleanup(() => delete process.env.NODE_TLS_REJECT_UNAUTHORIZED);
      for (const [shown, pattern] of [
        [stranger, new RegExp(`anchors.*${stranger.fingerprint}`)],
        [expired, /has expired/],
      ]) {
        const { server, port } = await sServer(shown, ['-CAfile', ca.file]);
        await failure(open({ port }), 'CERTIFICATE_REJECTED', pattern);
        await server.stdout.waitFor(/<<< .*close_notify/);
        expect(server.stdout.text).not.to.include('<hello');
      }
    });

    it('checks the name by RFC 6125', async () => {
      const served = await serve();
      for (const serverIdentity of ['BUOY.example.org.', 'a.fleet.example.org']) await open(served, { serverIdentity });
      for (const serverIdentity of ['buoy', '.example.org', 'a.b.fleet.example.org', '127.0.0.2', 'buoy.example.org\0'])
        await failure(open(served, { serverIdentity }), 'CERTIFICATE_REJECTED', /is not for/);
    });

    it('finds no name inside another', async () => {
      const names = rawAltNames([URI, 'x:y, DNS:a.example.org'], [DNS, 'a.example.org\0.evil'], [DNS, '127.0.0.1']);
      const served = await serve((await issue('/CN=a.example.org', ca, [names])).own);
      for (const serverIdentity of ['a.example.org', undefined])
        await failure(open(served, { serverIdentity }), 'CERTIFICATE_REJECTED', /is not for/);
    });

    it('explains a server that hangs up, or is silent, and heeds its signal', async () => {
      await failure(open(await serve(), stranger.own), 'CONNECTION_LOST', /may not trust our certificate/);
      const silent = { port: await listenOnLoopback(() => undefined) };
      await failure(open(silent, { handshakeTimeout: 20 }), 'TIMEOUT');
      await failure(open(silent, { signal: AbortSignal.timeout(1) }), 'ABORTED');
      await failure(open({ port: await listenOnLoopback((socket) => socket.resume().end()) }), 'CONNECTION_LOST');
    });
  });

  describe('trust', () => {
    it('takes pinned certificates on both sides, and no others', async () => {
      const [left, right] = await Promise.all([issue('/CN=left'), issue('/CN=right')]);
      const pin = (fingerprint) => ({ anchors: undefined, fingerprints: [fingerprint] });
      const served = await serve({ ...left.own, ...pin(`04:${right.fingerprint}`) });
      const sha512 = new X509Certificate(left.pem).fingerprint512.replaceAll(':', '');
      expect(await whoAmI(await open(served, { ...right.own, ...pin(sha512) }))).to.equal('right');
      await failure(open(served, pin(left.fingerprint)), 'CONNECTION_LOST');
      await failure(served.refusal, 'CERTIFICATE_REJECTED', /CN=Admin/);
      await failure(open(served, { ...right.own, ...pin(right.fingerprint) }), 'CERTIFICATE_REJECTED');
    });

    it('takes an intermediate CA as an anchor, and then not its root', async () => {
      const middle = await issue('/CN=Middle', ca, CA);
      const below = await issue('/CN=below', middle);
      const byRoot = [{ fingerprint: ca.fingerprint, map: 'common-name' }];
      expect(await nameOf(below, byRoot)).to.equal('below');
      expect(await nameOf(below, undefined, { anchors: middle.pem })).to.equal('below');
      await failure(nameOf(admin, undefined, { anchors: middle.pem }), 'CONNECTION_LOST');
    });

    it('reads DER, UTF-16 and encrypted keys', async () => {
      const cipher = { type: 'pkcs8', format: 'pem', cipher: 'aes-128-cbc', passphrase: 'rope' };
      const privateKey = createPrivateKey(admin.own.privateKey).export(cipher);
      const anchors = Buffer.from(`\ufeff${otherCa.pem}${ca.pem}`.replaceAll('\n', '\r\n'), 'utf16le');
      const options = { certificate: new X509Certificate(admin.pem).raw, privateKey, anchors };
      const served = await serve();
      expect(await whoAmI(await open(served, { ...options, passphrase: 'rope' }))).to.equal('Admin@example.org');
      await failure(open(served, options), 'PASSPHRASE_REQUIRED');
      await failure(open(served, { ...options, passphrase: 'twine' }), 'WRONG_PASSPHRASE');
    });

    it('refuses options that would leave something unchecked', async () => {
      const served = await serve();
      for (const options of [{ anchors: undefined }, { anchors: [] }, { anchors: ca.file }, { fingerprints: ['ab'] }]) {
        await failure(open(served, options), 'INVALID_ARGUMENT');
        await failure(serve(options), 'INVALID_ARGUMENT');
      }
      await failure(open({ stream: new PassThrough() }), 'INVALID_ARGUMENT', /serverIdentity/);
      await failure(serve({ privateKey: admin.own.privateKey }), 'INVALID_KEY');
      for (const entry of [
        { map: 'specified' },
        { map: 'toString' },
        { map: 'san-any', fingerprint: undefined },
        { map: 'san-any', fingerpint: ca.fingerprint },
      ])
        await failure(serve({ certToName: [entry] }), 'INVALID_ARGUMENT');
    });
  });

  describe('cert-to-name', () => {
    it('maps each kind of name', async () => {
      const all = await issue('/CN=A, "B"', ca, [
        'subjectAltName=URI:x:y,IP:2001:DB8::A,DNS:Host.ORG,email:Me@Host.ORG,IP:192.0.2.1',
      ]);
      const address = '20010db800000000000000000000000a';
      const names = {
        'san-rfc822-name': 'Me@host.org',
        'san-dns-name': 'host.org',
        'san-ip-address': address,
        'san-any': address,
        'common-name': 'A, "B"',
      };
      for (const [map, name] of Object.entries(names)) expect(await nameOf(all, [{ map }])).to.equal(name);
      expect(await nameOf(device, [{ map: 'san-ip-address' }])).to.equal('127.0.0.1');
    });

    it('takes the first entry that matches and gives a name', async () => {
      const list = [
        { fingerprint: otherCa.fingerprint, map: 'specified', name: 'guest' },
        { fingerprint: ca.fingerprint, map: 'san-dns-name' },
        { fingerprint: admin.fingerprint, map: 'specified', name: 'root' },
        { map: 'common-name' },
      ];
      const options = { anchors: [ca.pem, otherCa.pem] };
      const names = await Promise.all([stranger, device, admin].map((each) => nameOf(each, list, options)));
      expect(names).to.deep.equal(['guest', 'buoy.example.org', 'root']);
    });

    it('does not match a CA that is only named or appended', async () => {
      const twin = await issue('/CN=CA', undefined, CA);
      const shown = await issue('/CN=shown', twin, ['authorityKeyIdentifier=none']);
      const own = { ...shown.own, certificate: shown.pem + ca.pem };
      const list = [{ fingerprint: ca.fingerprint, map: 'specified', name: 'root' }, { map: 'common-name' }];
      expect(await nameOf({ own }, list, { anchors: [twin.pem, ca.pem] })).to.equal('shown');
      expect(await nameOf({ own }, list, { fingerprints: [shown.fingerprint] })).to.equal('shown');
    });

    it('is not confused by a name that looks like two, or holds a zero', async () => {
      const names = rawAltNames([URI, 'x:", email:root@a'], [DNS, 'a, email:root@b'], [EMAIL, 'root@c\0.evil']);
      const crafted = await issue('/CN=x', ca, [names]);
      expect(await nameOf(crafted, [{ map: 'san-rfc822-name' }, { map: 'san-any' }])).to.equal('a, email:root@b');
    });

    it('gives no session without a name', async () => {
      const twoNames = await issue('/CN=one/CN=two', ca);
      for (const certToName of [undefined, [], () => true, async () => '']) {
        const served = await serve({ certToName });
        await failure(open(served, twoNames.own), 'CONNECTION_LOST');
        await failure(served.refusal, 'CERTIFICATE_REJECTED', /no user name/);
      }
    });

    it('asks a function', async () => {
      expect(await nameOf(admin, async ({ anchors }) => anchors[0].subject)).to.equal('CN=CA');
      const served = await serve({ certToName: () => Promise.reject(new Error('secret')) });
      await failure(open(served), 'CONNECTION_LOST');
      await failure(served.refusal, 'HANDLER_FAILED');
    });
  });

  describe('on a stream', () => {
    async function callHome(serverIdentity) {
      const arrivals = new EventEmitter();
      const port = await listenOnLoopback((socket) => arrivals.emit('call', socket));
      const dialled = createConnection(port, '127.0.0.1');
      const serving = serveNetconfTls(netconf, { stream: dialled, ...device.own, anchors: ca.pem });
      serving.catch(() => undefined);
      const [stream] = await once(arrivals, 'call');
      return { client: await open({ stream }, { serverIdentity }), session: await serving };
    }

    it('lets the device dial, and the manager judge its certificate', async () => {
      const { client, session } = await callHome(async ({ certificate }) => certificate.subject === 'CN=buoy');
      expect(await whoAmI(client)).to.equal(session.username);
      await client.close();
      expect(await session.closed).to.equal(undefined);
    });

    it('takes only true for a yes', async () => {
      for (const verdict of [undefined, 'buoy', false])
        await failure(
          callHome(async () => verdict),
          'CERTIFICATE_REJECTED',
        );
      await failure(
        callHome(() => JSON.parse('')),
        'HANDLER_FAILED',
      );
    });

    it('runs on a Duplex that is no socket', async () => {
      const [up, down] = [new PassThrough(), new PassThrough()];
      const [session, client] = await Promise.all([
        serveNetconfTls(netconf, {
          stream: Duplex.from({ readable: up, writable: down }),
          ...device.own,
          anchors: ca.pem,
        }),
        open({ stream: Duplex.from({ readable: down, writable: up }) }, { serverIdentity: 'buoy.example.org' }),
      ]);
      expect(await whoAmI(client)).to.equal('Admin@example.org');
      await session.close();
      expect((await client.closed).code).to.be.oneOf(['DISCONNECTED', 'CONNECTION_LOST']);
    });
  });
});
