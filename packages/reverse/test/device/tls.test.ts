import { Socket } from 'node:net';
import { mock } from 'node:test';
import { connectNetconfTls, memoryDatastore, netconfServer } from '@hawser/netconf';
import { onCleanup } from '@hawser/testkit';
import { expect } from 'chai';
import { issue } from '../../../netconf/test/tls-certificates.ts';
import { application, deadEnd, failureOf, portEdit, startDevice, switchboard } from './fixture.ts';

describe('a device that keeps calling home over TLS', () => {
  let main, spare, admin;
  before(
    async () =>
      ([main, spare, admin] = await Promise.all(['/CN=main', '/CN=spare', '/CN=admin'].map((name) => issue(name)))),
  );

  function start(manager, rest = {}, options = {}) {
    const fingerprints = [admin.fingerprint];
    const tls = { main: { ...main.own, fingerprints }, spare: { ...spare.own, fingerprints } };
    const applications = [application('a', manager, { transport: 'tls', ...rest })];
    return startDevice(applications, {
      tls,
      netconf: netconfServer(),
      hostKeys: undefined,
      auth: undefined,
      ...options,
    });
  }
  const answer = async (manager, expected = main, as = admin) =>
    connectNetconfTls({ stream: await manager.socket(), ...as.own, fingerprints: [expected.fingerprint] });

  it('shows the first certificate named, and answers an edit before it moves', async () => {
    const [manager, elsewhere] = [await switchboard(), await switchboard()];
    const datastore = memoryDatastore();
    const device = await start(
      manager,
      { hostKeys: ['spare', 'main'] },
      { datastore, netconf: netconfServer({ datastore }) },
    );
    const first = await answer(manager, spare);
    await first.lock('running');
    await first.editConfig('running', portEdit('a', elsewhere));
    await first.unlock('running');
    await first.close();
    const session = await answer(elsewhere, spare);
    expect((await device.event('closed')).error.message).to.include('configuration has changed');
    await session.close();
    expect((await device.event('closed', 2)).error.code).to.equal('DISCONNECTED');
    expect((await device.event('connected')).username).to.equal('admin');
  });

  it('hangs up after linger-secs, but not before a long, late reply has left', async () => {
    const manager = await switchboard();
    const reply = `<late>${'x'.repeat(1 << 20)}</late>`;
    const netconf = netconfServer({
      rpcs: { 'urn:example': { slow: () => device.event('waiting').then(() => reply) } },
    });
    const device = await start(manager, { periodicConnection: { lingerSecs: 1 } }, { netconf });
    const session = await answer(manager);
    expect((await session.rpc('<slow xmlns="urn:example"/>')).xml.length).to.be.above(1 << 20);
    expect((await device.event('closed')).error.message).to.include('linger-secs');
  });

  it('has TCP probe a silent manager after interval-secs, or never with 0', async () => {
    const { mock: spy } = mock.method(Socket.prototype, 'setKeepAlive');
    onCleanup(() => spy.restore());
    for (const intervalSecs of [7, 0]) {
      const manager = await switchboard();
      const device = await start(manager, { keepAliveStrategy: { intervalSecs } });
      await Promise.all([answer(manager), device.event('connected')]);
      const last = spy.calls.findLast((call) => call.this.remotePort === manager.port);
      expect(last.arguments).to.eql([intervalSecs > 0, intervalSecs * 1000]);
    }
  });

  it('serves no other user than username', async () => {
    const manager = await switchboard();
    const only = (username) => ({ tls: { main: { ...main.own, fingerprints: [admin.fingerprint], username } } });
    const strict = await start(manager, {}, only('root'));
    expect((await failureOf(answer(manager))).message).not.to.equal('no error');
    expect((await strict.event('failed')).error.message).to.include('"admin", and only "root" is served');
    await strict.close();
    expect(strict.story('a')).not.to.include('connected');
    const device = await start(manager, {}, only('admin'));
    await Promise.all([answer(manager), device.event('connected')]);
  });

  it('counts a stranger, silence and a refusal as failures', async () => {
    const manager = await switchboard();
    const device = await start(manager);
    await failureOf(answer(manager, main, spare));
    expect((await device.event('failed')).error.code).to.equal('CERTIFICATE_REJECTED');
    const impatient = await start(manager, {}, { timeout: 50 });
    expect((await impatient.event('failed')).error.code).to.equal('TIMEOUT');
    const refused = await start(await deadEnd());
    expect((await refused.event('failed')).error.message).to.match(/^Could not connect .*ECONNREFUSED/);
  });
});
