import { join } from 'node:path';
import { mock } from 'node:test';
import { fileDatastore, memoryDatastore, netconfServer, openNetconf } from '@hawser/netconf';
import { listenForDevices, parseCallHomeConfig } from '@hawser/reverse';
import { onCleanup, tempFolder } from '@hawser/testkit';
import { expect } from 'chai';
import { application, editOf, failureOf, portEdit, RSSH, startDevice, switchboard } from './fixture.ts';

const system = (mtu) => `<system xmlns="urn:example"><mtu>${mtu}</mtu></system>`;

async function managed(datastore = memoryDatastore({ config: system(1500) })) {
  const [home, other, elsewhere] = [await switchboard(), await switchboard(), await switchboard()];
  const applications = [application('home', home), application('other', other)];
  const device = await startDevice(applications, { datastore, netconf: netconfServer({ datastore }) });
  const [client, bystander] = [await home.client(), await other.client()];
  return { device, datastore, home, elsewhere, client, bystander, session: await openNetconf(client) };
}

describe('the call home configuration over NETCONF', () => {
  it('answers an edit, and then moves the very call that brought it, and no other', async () => {
    const { device, session, client, bystander, elsewhere, datastore } = await managed();
    expect((await session.getConfig()).xml).to.include('<name>home</name>');
    await session.editConfig('running', system(9000));
    await session.editConfig('running', editOf('home', '<description>Only words</description>'));
    const [, behind] = await Promise.all([
      session.editConfig('running', portEdit('home', elsewhere)),
      session.getConfig(),
    ]);
    expect(behind.xml).to.include(`<port>${elsewhere.port}</port>`);
    await Promise.all([client.closed, elsewhere.client(), device.event('closed'), device.event('connected', 3)]);
    expect((await bystander.run('still here')).stdout).to.equal('still here');
    expect(device.story('other')).to.eql(['dialling', 'connected']);
    expect(device.story('home').filter((type) => type === 'dialling')).to.have.length(2);
    expect(datastore.read().find('system/mtu').text).to.equal('9000');
  });

  it('serves the session that changed its application for as long as it has a lock, and only then calls again', async () => {
    const manager = await listenForDevices({ port: 0, devices: () => 'pump', username: 'admin' });
    onCleanup(() => manager.close());
    const arrivals = manager[Symbol.asyncIterator]();
    const datastore = memoryDatastore();
    const { isLocked } = datastore;
    const { mock: asked } = mock.method(datastore, 'isLocked');
    const options = { datastore, netconf: netconfServer({ datastore }) };
    const device = await startDevice([application('home', manager)], options);
    const session = await openNetconf((await arrivals.next()).value.client);
    await session.lock('candidate');
    await session.editConfig('candidate', editOf('home', '<periodic-connection/>'));
    await session.commit();
    // The device asks once the connection has gone quiet.
    await new Promise((resolve) => asked.mockImplementationOnce(() => (resolve(), isLocked())));
    await session.unlock('candidate');
    await session.close();
    await arrivals.next();
    expect(device.story('home').slice(0, 4)).to.eql(['dialling', 'connected', 'closed', 'dialling']);
  });

  it('refuses a datastore that the NETCONF server does not serve', async () => {
    const [applications, datastore] = [[application('a', await switchboard())], memoryDatastore()];
    const netconf = netconfServer({ datastore: memoryDatastore() });
    for (const options of [{ netconf }, { subsystems: { netconf } }, { netconf: netconfServer() }]) {
      const { message } = await failureOf(startDevice(applications, { datastore, ...options }));
      expect(message).to.include('not the one that netconf serves');
    }
    expect(datastore.read().children).to.eql([]);
  });

  it("refuses an invalid edit with the leaf's path, and changes nothing", async () => {
    const { device, session, datastore } = await managed();
    const before = String(datastore.read());
    const home = "/reverse-ssh/applications/application[name='home']";
    for (const [edit, path] of [
      [portEdit('home', { port: 70000 }), `${home}/servers/server[host='127.0.0.1']/port`],
      [
        editOf('home', '<host-keys><host-key><name>x</name></host-key></host-keys>'),
        `${home}/host-keys/host-key[name='x']/name`,
      ],
      [editOf('home', '<transport xmlns="urn:hawser:call-home:1.0">tls</transport>'), `${home}/host-keys`],
      [editOf('home', '<persistent-connection/><periodic-connection/>'), home],
      [`<reverse-ssh xmlns="${RSSH}" nc:operation="delete"/>`, '/reverse-ssh/applications'],
    ]) {
      const error = await failureOf(session.editConfig('running', system(1) + edit));
      expect(error.path?.replaceAll('rssh:', ''), error.message).to.include(path);
    }
    expect(String(datastore.read())).to.equal(before);
    expect(device.story('home')).to.eql(['dialling', 'connected']);
  });

  it('merges servers by host, and lets one connection type replace the other', async () => {
    const { session, datastore, elsewhere } = await managed();
    const other = () => parseCallHomeConfig(datastore.read()).applications[1];
    const server = `<servers><server><host>localhost</host><port>${elsewhere.port}</port></server></servers>`;
    await session.editConfig('running', editOf('other', `${server}<periodic-connection/>`));
    expect([other().servers.length, other().periodicConnection.lingerSecs]).to.eql([2, 30]);
    await session.editConfig('running', editOf('other', '<persistent-connection/>'));
    expect(other().periodicConnection).to.equal(undefined);
  });

  it('keeps an edit across a restart, when the given configuration no longer counts', async () => {
    const file = join(tempFolder(), 'running.xml');
    const { device, session, elsewhere, home } = await managed(await fileDatastore(file));
    await session.editConfig('running', portEdit('home', elsewhere) + system(9000));
    await session.close();
    await elsewhere.client();
    await device.close();

    const datastore = await fileDatastore(file);
    const restarted = await startDevice([application('seed', home)], { datastore });
    await elsewhere.client();
    expect(restarted.story('seed')).to.eql([]);
    await restarted.reconfigure({ applications: [application('new', home)] });
    await home.client();
    const saved = (await fileDatastore(file)).read();
    expect(parseCallHomeConfig(saved).applications.map(({ name }) => name)).to.eql(['new']);
    expect(saved.find('system/mtu').text).to.equal('9000');
  });

  it('goes back to the old calls when a confirmed commit is rolled back', async () => {
    const { session, home, elsewhere, device } = await managed();
    await session.editConfig('candidate', portEdit('home', elsewhere));
    await session.commit({ persist: 'move' });
    await session.close();
    const moved = await elsewhere.session();
    await moved.cancelCommit({ persistId: 'move' });
    await moved.close();

    // Without persist, the hang-up ends the session, and that undoes the commit.
    const again = await home.session();
    await again.editConfig('candidate', portEdit('home', elsewhere));
    await again.commit({ confirmed: true });
    expect((await (await home.session()).getConfig()).xml).to.include(`<port>${home.port}</port>`);
    expect(device.story('other')).to.eql(['dialling', 'connected']);
  });

  it('lets go of the datastore when it is closed', async () => {
    const { device, datastore } = await managed();
    await device.close();
    await datastore.edit(`<reverse-ssh xmlns="${RSSH}" nc:operation="delete"/>`);
    expect(datastore.read().children.map(({ name }) => name)).to.eql(['system']);
  });
});
