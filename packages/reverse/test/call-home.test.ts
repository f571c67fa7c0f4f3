import { acceptDevice, callHome, listenForDevices } from '@hawser/reverse';
import { accept, generateKey, parseKnownHosts, parsePublicKey } from '@hawser/ssh';
import { LOOPBACK, makeKeyFile, onCleanup, requirePeers, sshdDevice, sshManager } from '@hawser/testkit';
import { expect } from 'chai';

const [managerKey, pumpKey, valveKey, strangerKey] = await Promise.all([1, 2, 3, 4].map(() => generateKey('ed25519')));
const devices = parseKnownHosts(`pump ${pumpKey.publicKey}\nvalve ${valveKey.publicKey}\n`);
const codeOf = (promise) => promise.then(() => 'no error').catch(({ code }) => code);

async function manage(options = {}) {
  const errors = [];
  const onError = (error) => errors.push(error);
  const login = { username: 'admin', privateKey: managerKey };
  const manager = await listenForDevices({ port: 0, devices, onError, ...login, ...options });
  onCleanup(() => manager.close());
  const arrivals = manager[Symbol.asyncIterator]();
  return { ...manager, errors, next: async () => (await arrivals.next()).value };
}

const deviceOptions = (hostKey) => ({
  hostKeys: [hostKey],
  auth: { publicKey: ({ key }) => key.equals(managerKey.publicKey) },
  exec: ({ command, username, stdout }) => stdout.write(`${username}: ${command}`),
});

async function call({ port }, hostKey, options = {}) {
  const device = await callHome({ host: LOOPBACK, port, ...deviceOptions(hostKey), ...options });
  onCleanup(() => device.close());
  return device;
}

describe('call home', () => {
  it('makes the one who dialled the server', async () => {
    const manager = await manage();
    const device = await call(manager, pumpKey);
    for await (const { id, client, remote } of manager) {
      expect([id, remote.address, (await client.run('status')).stdout]).to.eql(['pump', LOOPBACK, 'admin: status']);
      await manager.close();
    }
    expect((await device.closed).code).to.equal('DISCONNECTED');
  });

  it('tells devices at one address apart by host key, and then chooses credentials', async () => {
    const credentials = async ({ id }) => ({ username: `${id}-admin`, privateKey: managerKey });
    const manager = await manage({ username: undefined, credentials });
    await Promise.all([call(manager, pumpKey), call(manager, valveKey)]);
    const arrived = [await manager.next(), await manager.next()];
    const said = await Promise.all(arrived.map(async ({ id, client }) => (await client.run(id)).stdout));
    expect(said).to.have.members(['pump-admin: pump', 'valve-admin: valve']);
  });

  it('sends an unknown or revoked device nothing, and says how to enrol one', async () => {
    const revoked = parseKnownHosts(`@revoked * ${valveKey.publicKey}`);
    const manager = await manage({ devices: devices.merge(revoked), credentials: () => expect.fail('asked') });
    const heard = [];
    const trace = ({ direction, name }) => direction === 'received' && heard.push(name);
    for (const key of [strangerKey, valveKey]) await (await call(manager, key, { trace })).closed;
    expect(new Set(heard)).to.eql(new Set(['KEXINIT', 'KEX_HYBRID_INIT', 'DISCONNECT']));
    expect(manager.errors.map(({ code }) => code)).to.eql(['HOST_KEY_UNKNOWN', 'HOST_KEY_REVOKED']);
    expect(manager.errors[0].message).to.include(`ID ${strangerKey.publicKey}`);
  });

  it("refuses an impostor who shows a device's key but does not hold it", async () => {
    const manager = await manage();
    const impostor = { publicKey: pumpKey.publicKey, sign: (...request) => strangerKey.sign(...request) };
    await (
      await call(manager, impostor)
    ).closed;
    expect(manager.errors.map(({ code }) => code)).to.eql(['BAD_SIGNATURE']);
  });

  it('looks devices up through a function, and takes only a name for a yes', async () => {
    const answers = [() => true, () => JSON.parse(''), () => 'from-database'];
    const manager = await manage({ devices: async () => answers.shift()() });
    for (let i = 0; i < 2; i++) await (await call(manager, pumpKey)).closed;
    await call(manager, pumpKey);
    expect((await manager.next()).id).to.equal('from-database');
    expect(manager.errors.map(({ code }) => code)).to.eql(['HOST_KEY_UNKNOWN', 'HANDLER_FAILED']);
  });

  it('fails at once for a mistake in the options, a manager that is not there, or a signal', async () => {
    expect(await codeOf(manage({ devices: 'devices.txt' }))).to.equal('INVALID_ARGUMENT');
    expect(await codeOf(manage({ username: undefined }))).to.equal('INVALID_ARGUMENT');
    expect(await codeOf(manage({ privateKey: 'id_ed25519' }))).to.equal('INVALID_KEY');
    expect(await codeOf(manage({ privateKey: managerKey.publicKey }))).to.equal('INVALID_ARGUMENT');
    const manager = await manage();
    expect(await codeOf(call(manager, pumpKey, { hostKeys: [] }))).to.equal('INVALID_ARGUMENT');
    const controller = new AbortController();
    const calling = call(manager, pumpKey, { signal: controller.signal });
    controller.abort();
    expect(await codeOf(calling)).to.equal('ABORTED');
    await manager.close();
    expect(await codeOf(call(manager, pumpKey))).to.equal('CONNECT_FAILED');
  });

  it('works on any stream', async () => {
    const [up, down] = [new TransformStream(), new TransformStream()];
    await accept({ readable: down.readable, writable: up.writable }, deviceOptions(valveKey));
    const login = { devices, username: 'admin', privateKey: managerKey };
    const { id, client } = await acceptDevice({ readable: up.readable, writable: down.writable }, login);
    expect([id, (await client.run('open')).stdout]).to.eql(['valve', 'admin: open']);
    await client.close();
  });

  it('manages an sshd that dialled in, by the one of its keys that is enrolled', async function () {
    requirePeers(this, 'sshd');
    const hostKeys = [await makeKeyFile(), await makeKeyFile('ecdsa')];
    const sshd = await sshdDevice({ hostKeys, authorizedKeys: [managerKey.publicKey.toString()] });
    const enrolled = parseKnownHosts(`router ${hostKeys[1].publicLine}`);
    const manager = await manage({ devices: enrolled, username: sshd.username });
    await sshd.dial(manager.port);
    const { id, client } = await manager.next();
    expect([id, (await client.run('echo ahoy')).stdout]).to.eql(['router', 'ahoy\n']);
  });

  it('is managed by the real ssh', async function () {
    requirePeers(this, 'ssh');
    const { path, publicLine } = await makeKeyFile();
    const ssh = await sshManager(
      { username: 'admin', identity: path, hostKey: pumpKey.publicKey.toString() },
      'status',
    );
    await call(ssh, pumpKey, { auth: { publicKey: ({ key }) => key.equals(parsePublicKey(publicLine)) } });
    expect(await ssh.result).to.include({ exitCode: 0, stdout: 'admin: status' });
  });
});
