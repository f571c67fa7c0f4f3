import { readFileSync } from 'node:fs';
import { connect, type Client } from '@hawser/ssh';
import { makeKeyFile, needsPeers, onCleanup, startNetconfd } from '@hawser/testkit';
import { expect } from 'chai';
import { openNetconf, type NetconfClient } from '../../src/client/client.ts';
import { RpcError } from '../../src/rpc-error.ts';
import { xml } from '../../src/xml/input.ts';
import { failureOf } from './scripted-server.ts';

const INTERFACES = 'urn:ietf:params:xml:ns:yang:ietf-interfaces';
const TYPES = 'urn:ietf:params:xml:ns:yang:iana-if-type';

const port = (name: string, description = 'spare') => xml`
  <interfaces xmlns="${INTERFACES}" xmlns:t="${TYPES}">
    <interface><name>${name}</name><description>${description}</description><type>t:ethernetCsmacd</type></interface>
  </interfaces>`;

async function namesIn(netconf: NetconfClient, source: string): Promise<string[] | undefined> {
  const { data } = await netconf.getConfig(source);
  return data?.findAll('interfaces/interface/name', INTERFACES).map(({ text }) => text);
}

for (const version of ['1.0', '1.1'] as const) {
  describe(`our client against netconfd behind sshd, with base ${version}`, () => {
    needsPeers('sshd', 'netconfd');
    let ssh: Client;
    let netconf: NetconfClient;

    async function open(): Promise<NetconfClient> {
      const session = await openNetconf(ssh, { versions: [version] });
      onCleanup(() => session.close());
      return session;
    }

    before(async () => {
      const key = await makeKeyFile();
      const { host, port, username, hostKey } = await startNetconfd({
        authorizedKeys: [key.publicLine],
        modules: ['ietf-interfaces', 'iana-if-type'],
        flags: ['--with-startup=true'],
      });
      ssh = await connect({ host, port, username, privateKey: readFileSync(key.path), trustHost: hostKey.publicLine });
      onCleanup(() => ssh.close());
      netconf = await open();
    });

    beforeEach(async () => {
      await netconf.editConfig('candidate', xml`<interfaces xmlns="${INTERFACES}" nc:operation="replace"/>`);
      await netconf.commit();
    });

    it('learns the capabilities', () => {
      expect(netconf.version).to.equal(version);
      expect([':candidate', ':validate:1.1', ':none'].map((name) => netconf.supports(name))).to.eql([
        true,
        true,
        false,
      ]);
    });

    it('locks, edits, commits, and reads back text and prefixes as they were', async () => {
      const description = 'Ærø <&> "⚓" ]]>]]> end';
      await Promise.all([
        netconf.lock('candidate'),
        netconf.editConfig('candidate', [port('eth0', description)], { testOption: 'test-then-set' }),
        netconf.commit(),
        netconf.unlock('candidate'),
      ]);
      const found = (await netconf.getConfig()).data?.find('interfaces/interface');
      expect(found?.find('description')?.text).to.equal(description);
      const [prefix = '', identity] = found?.find('type')?.text.split(':') ?? [];
      expect([found?.find('type')?.prefixes.get(prefix), identity]).to.eql([TYPES, 'ethernetCsmacd']);
    });

    it('gets by a subtree and by an XPath', async () => {
      await netconf.editConfig('candidate', port('eth0'));
      await netconf.editConfig('candidate', port('eth1'));
      await netconf.commit();
      for (const filter of [
        `<interfaces xmlns="${INTERFACES}"><interface><name>eth1</name></interface></interfaces>`,
        { xpath: "/i:interfaces/i:interface[i:name='eth1']", prefixes: { i: INTERFACES } },
      ]) {
        const { data } = await netconf.get({ filter });
        expect(data?.findAll('interfaces/interface/name').map(({ text }) => text)).to.eql(['eth1']);
      }
    });

    // Apart from the commits, since netconfd commits nothing of a candidate that it has just validated.
    it('validates and discards changes', async () => {
      await netconf.editConfig('candidate', port('eth0'));
      expect(await namesIn(netconf, 'candidate')).to.eql(['eth0']);
      await netconf.validate('candidate');
      await netconf.discardChanges();
      expect(await namesIn(netconf, 'candidate')).to.eql([]);
    });

    it('confirms one commit, and cancels another', async () => {
      await netconf.editConfig('candidate', port('eth0'));
      await netconf.commit({ confirmTimeout: 60_000 });
      await netconf.commit();
      expect(await namesIn(netconf, 'running')).to.eql(['eth0']);
      // cancel-commit came with base 1.1.
      if (version === '1.0') return;
      await netconf.editConfig('candidate', port('eth1'));
      await netconf.commit({ confirmed: true });
      expect(await namesIn(netconf, 'running')).to.eql(['eth0', 'eth1']);
      await netconf.cancelCommit();
      expect(await namesIn(netconf, 'running')).to.eql(['eth0']);
    });

    it('copies and deletes a configuration', async () => {
      await netconf.copyConfig({ config: port('eth2') }, 'candidate');
      await netconf.commit();
      await netconf.copyConfig('running', 'startup');
      expect(await namesIn(netconf, 'startup')).to.eql(['eth2']);
      await netconf.deleteConfig('startup');
      expect(await namesIn(netconf, 'startup')).to.eql([]);
    });

    it('gets every field of an rpc-error', async () => {
      const bad = `<interfaces xmlns="${INTERFACES}"><interface><name>a</name><enabled>maybe</enabled></interface></interfaces>`;
      const error = (await failureOf(netconf.editConfig('candidate', bad))) as RpcError;
      expect(error).to.be.instanceOf(RpcError);
      expect(error).to.include({ code: 'RPC_ERROR', type: 'protocol', tag: 'invalid-value', severity: 'error' });
      expect(error).to.include({ appTag: 'data-invalid', description: 'invalid value' });
      expect(error.path).to.match(/:enabled$/);
      expect([...error.prefixes.values()]).to.include(INTERFACES);
      expect(error.info?.find('bad-value')?.text).to.equal('maybe');
    });

    it('kills the session that holds a lock', async () => {
      const other = await open();
      await other.lock('running');
      const error = (await failureOf(netconf.lock('running'))) as RpcError;
      expect(error.tag).to.equal('lock-denied');
      await netconf.killSession(other.sessionId);
      expect((await other.closed).code).to.equal('DISCONNECTED');
      await netconf.lock('running');
      await netconf.unlock('running');
    });

    it('subscribes with a filter, and hears of a commit', async () => {
      const filter = '<netconf-config-change xmlns="urn:ietf:params:xml:ns:yang:ietf-netconf-notifications"/>';
      const notifications = (await (await open()).subscribe({ filter }))[Symbol.asyncIterator]();
      await netconf.editConfig('candidate', port('eth3'));
      await netconf.commit();
      const { event, eventTime } = (await notifications.next()).value;
      expect(event.name).to.equal('netconf-config-change');
      expect(event.find('changed-by/session-id').text).to.equal(String(netconf.sessionId));
      expect(eventTime.getFullYear()).to.be.above(2020);
    });

    it('replays the log, and stops at its end', async () => {
      const names = [];
      const period = { startTime: new Date(1e12), stopTime: new Date() };
      for await (const { event } of await (await open()).subscribe(period)) names.push(event?.name);
      expect(names.at(-1)).to.equal('replayComplete');
    });
  });
}
