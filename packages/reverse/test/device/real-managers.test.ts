import { fileURLToPath } from 'node:url';
import { memoryDatastore, netconfServer } from '@hawser/netconf';
import { parsePublicKey } from '@hawser/ssh';
import { makeKeyFile, needsPeers, requirePeers, sshManager, startPython } from '@hawser/testkit';
import { expect } from 'chai';
import { CA, issue } from '../../../netconf/test/tls-certificates.ts';
import { application, hostKey, portEdit, startDevice, switchboard } from './fixture.ts';

const script = fileURLToPath(new URL('managers.py', import.meta.url));
const BASE = 'urn:ietf:params:xml:ns:netconf:base:1.0';
const moveTo = (manager) => `<config xmlns="${BASE}" xmlns:nc="${BASE}">${portEdit('nms', manager)}</config>`;

describe('real managers', () => {
  needsPeers('ssh');
  let login, auth;
  before(async () => {
    const { path, publicLine } = await makeKeyFile();
    login = { username: 'admin', identity: path, hostKey: String(hostKey.publicKey) };
    auth = { publicKey: ({ key }) => key.equals(parsePublicKey(publicLine)) };
  });

  async function managedBy(peer, kind, job, rest = {}, options = {}) {
    const python = startPython(peer, [script, kind, JSON.stringify({ ...login, ...job })]);
    const [port] = await python.stdout.waitFor(/^\d+\n/);
    const datastore = memoryDatastore();
    const served = { auth, datastore, netconf: netconfServer({ datastore }), ...options };
    const device = await startDevice([application('nms', { port: Number(port) }, rest)], served);
    const { stdout, stderr, exitCode } = await python.exit;
    expect(exitCode, stderr).to.equal(0);
    expect((await device.event('connected')).username).to.equal('admin');
    return stdout;
  }

  it("ncclient's call_home reads the configuration, and sends the device elsewhere", async function () {
    requirePeers(this, 'ncclient');
    const elsewhere = await switchboard();
    const said = await managedBy('ncclient', 'ncclient', { edit: moveTo(elsewhere) });
    expect(said).to.include('<name>nms</name>').and.include('edited: True');
    (await elsewhere.socket()).destroy();
  });

  it('ssh runs a command', async () => {
    const { port, result } = await sshManager(login, 'ahoy');
    await startDevice([application('nms', { port })], { auth });
    expect(await result).to.include({ stdout: 'ahoy', exitCode: 0 });
  });

  it("asyncssh's reverse listener runs a command", async function () {
    requirePeers(this, 'asyncssh');
    expect(await managedBy('asyncssh', 'asyncssh', {})).to.match(/\nahoy\n$/);
  });

  it("Python's ssl reads and edits over TLS, and gets its reply and then close_notify", async function () {
    requirePeers(this, 'ncclient');
    const ca = await issue('/CN=CA', undefined, CA);
    const [buoy, admin] = await Promise.all([
      issue('/CN=buoy', ca, ['subjectAltName=DNS:buoy.example.org']),
      issue('/CN=admin', ca, ['extendedKeyUsage=clientAuth']),
    ]);
    const elsewhere = await switchboard();
    const job = { anchor: ca.file, certificate: admin.file, key: admin.keyFile, edit: moveTo(elsewhere) };
    const tls = { main: { ...buoy.own, anchors: ca.pem } };
    const said = await managedBy('ncclient', 'ssl', job, { transport: 'tls' }, { tls });
    expect(said).to.include('<name>nms</name>').and.include('<ok/>');
    (await elsewhere.socket()).destroy();
  });
});
