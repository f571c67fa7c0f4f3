import { once } from 'node:events';
import { TLSSocket } from 'node:tls';
import { netconfServer, serveNetconfTls } from '@hawser/netconf';
import { listenForTlsDevices } from '@hawser/reverse';
import { dialLoopback, needsPeers } from '@hawser/testkit';
import { expect } from 'chai';
import { commonCertificates, issue } from '../../../netconf/test/tls-certificates.ts';
import { call as callOverSsh, manage as manageOverSsh, pumpKey, send, v1, watch } from './rig.ts';

describe('a manager over TLS', () => {
  needsPeers('openssl');
  let ca, device, admin, stranger, expired, forged;
  before(async () => {
    ({ ca, device, admin, stranger, expired } = await commonCertificates());
    forged = await issue('/CN=buoy');
  });

  const manage = (options) => watch(listenForTlsDevices, { ...admin.own, ...options });
  const netconf = netconfServer({ rpcs: { 'urn:example': { ping: () => undefined } } });

  async function call({ port }, { own }, header = '') {
    const stream = await dialLoopback(port);
    stream.write(header);
    return serveNetconfTls(netconf, { stream, ...own, anchors: ca.pem });
  }

  /** A TLS server that asks for a certificate, and tells what it was sent. */
  async function learnt({ port }, { own }, options = {}) {
    const server = { isServer: true, requestCert: true, cert: own.certificate, key: own.privateKey, ...options };
    const tls = new TLSSocket(await dialLoopback(port), server).on('error', () => undefined);
    const seen = { certificate: false, netconf: false };
    tls.on('secure', () => (seen.certificate = tls.getPeerX509Certificate() !== undefined));
    tls.on('data', () => {
      seen.netconf = true;
      tls.destroy();
    });
    await new Promise((resolve) => tls.on('close', resolve));
    return seen;
  }

  it('admits by anchor and serial number, behind a balancer, and replaces a stale session', async () => {
    const manager = await manage({ anchors: ca.pem, serialNumbers: async (id) => id === 'buoy', proxyProtocol: true });
    await send(manager, v1('192.0.2.1'));
    const stale = await call(manager, device, v1('192.0.2.1'));
    const { id, netconf, certificate, remote } = await manager.next();
    expect([id, certificate.fingerprint256, remote.address]).to.eql(['buoy', device.fingerprint, '192.0.2.1']);
    expect((await netconf.rpc('<ping xmlns="urn:example"/>')).xml).to.include('<ok/>');
    const fresh = await call(manager, device, v1('192.0.2.1'));
    await stale.closed;
    await fresh.close();
    expect((await manager.left(2)).map(({ code }) => code)[0]).to.equal('REPLACED');
    expect(await manager.codes(0)).to.eql([]);
  });

  it('admits by fingerprint or by function, and sends an impostor neither certificate nor NETCONF', async () => {
    const ways = [
      { fingerprints: { buoy: device.fingerprint.toLowerCase() } },
      { fingerprints: async (fingerprint) => (fingerprint === device.fingerprint ? 'buoy' : undefined) },
      { anchors: ca.pem, serialNumbers: ['buoy', 'stranger', 'expired'] },
      { anchors: ca.pem, serialNumbers: ['buoy', 'stranger', 'expired'], fingerprints: () => undefined },
      { anchors: ca.pem, identify: ({ certificate }) => (certificate.subject === 'CN=Admin' ? undefined : 'buoy') },
    ];
    for (const way of ways) {
      const manager = await manage(way);
      const impostors = [forged, stranger, expired, admin];
      for (const each of impostors) expect(await learnt(manager, each)).to.eql({ certificate: false, netconf: false });
      const shown = (await manager.errors(4)).map(({ error }) => error.certificate.fingerprint256);
      expect(shown).to.have.members(impostors.map(({ fingerprint }) => fingerprint));
      expect(new Set(await manager.codes(4))).to.eql(new Set(['HOST_KEY_UNKNOWN']));
      expect(await learnt(manager, device)).to.eql({ certificate: true, netconf: true });
      await call(manager, device);
      expect((await manager.next()).id).to.equal('buoy');
    }
  });

  it('tells a stranger from a device with an unexpected serial number or an expired certificate', async () => {
    for (const fingerprints of [undefined, () => undefined]) {
      const manager = await manage({ anchors: ca.pem, serialNumbers: ['expired'], fingerprints });
      const verdicts = [];
      for (const each of [forged, device, expired]) {
        await learnt(manager, each);
        verdicts.push((await manager.errors(verdicts.length + 1)).at(-1).error.isStranger);
      }
      expect(verdicts).to.eql([true, false, false]);
    }
  });

  it('reports a device of the other transport, either way, and a silent address only once', async () => {
    const ssh = await manageOverSsh({ throttle: { failures: 2, penalty: 600_000 } });
    for (let i = 0; i < 3; i++) await learnt(ssh, device);
    await callOverSsh(ssh, pumpKey);
    await ssh.next();
    const reports = (await ssh.errors(0)).map(({ error }) => error.message);
    expect(reports).to.have.length(1);
    expect(reports[0]).to.include('a device that calls over TLS');

    const tls = await manage({ fingerprints: {} });
    await callOverSsh(tls, pumpKey);
    expect((await tls.errors(1))[0].error.message).to.include('does not speak TLS');
  });

  it('speaks TLS 1.2 only by opt-in, where an impostor gets the certificate but no NETCONF', async () => {
    const [fingerprints, old] = [{ buoy: device.fingerprint }, { maxVersion: 'TLSv1.2' }];
    const strict = await manage({ fingerprints });
    expect(await learnt(strict, device, old)).to.eql({ certificate: false, netconf: false });
    const lenient = await manage({ fingerprints, minVersion: 'TLSv1.2' });
    expect(await learnt(lenient, device, old)).to.eql({ certificate: true, netconf: true });
    expect(await learnt(lenient, forged, old)).to.eql({ certificate: true, netconf: false });
  });

  it('limits the time for a handshake, and hangs up', async () => {
    const manager = await manage({ fingerprints: {}, handshakeTimeout: 20 });
    await once((await dialLoopback(manager.port)).resume(), 'close');
    expect(await manager.codes(1)).to.eql(['TIMEOUT']);
  });

  it('refuses mistakes in its options before it listens', async () => {
    const mistakes = [
      ...[{}, { anchors: ca.pem }, { serialNumbers: ['buoy'] }, { anchors: 'ca.pem', serialNumbers: [] }],
      ...[{ fingerprints: [device.fingerprint] }, { fingerprints: { buoy: 'AB' } }, { fingerprints: {}, serials: [] }],
      ...[{ fingerprints: { a: ca.fingerprint, b: ca.fingerprint } }, { fingerprints: {}, minVersion: 'TLSv1' }],
    ];
    for (const each of mistakes) expect(await manage(each).catch(({ code }) => code)).to.equal('INVALID_ARGUMENT');
  });
});
