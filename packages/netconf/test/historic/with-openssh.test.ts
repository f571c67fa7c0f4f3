import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { historicSubsystems, memoryDatastore } from '@hawser/netconf';
import { needsPeers, runSsh, startSsh, tempFolder } from '@hawser/testkit';
import { expect } from 'chai';
import { agentWith, BASE, HELLO, op, repliesIn, rpc, sshServer } from '../server/fixture.ts';

const target = '<target><running/></target>';

/** The first `ssh -s` takes a lock and starts a long rpc. The second aborts the rpc and gives up the lock. */
async function lockAndAbort(mapping, first, second) {
  const { agent, waiting, sessions } = agentWith({ datastore: memoryDatastore() });
  const { port } = await sshServer(historicSubsystems({ mapping, agent }));
  const started = waiting();
  const one = startSsh({ port, args: ['-s', ...first.args] }, first.name);
  one.stdin.write(first.greeting + HELLO + rpc(1, `<lock>${target}</lock>`) + rpc(2, op('wait')));
  await started;
  const { name, args, greeting } = await second(one);
  const stdin = greeting + HELLO + rpc(3, '<rpc-abort message-id="2"/>') + rpc(4, `<unlock>${target}</unlock>`);
  const two = await runSsh({ port, args: ['-s', ...args] }, name, { stdin });
  one.stdin.end();
  const outcomes = ({ stdout }) => repliesIn(stdout).map(({ children }) => children[0].name);
  expect([outcomes(await one.exit), outcomes(two)]).to.eql([
    ['ok', 'rpc-error'],
    ['ok', 'ok'],
  ]);
  expect(sessions).to.have.length(1);
  expect((await sessions[0].closed).code).to.equal('CLOSED');
}

describe('the historic mappings, with the real ssh', () => {
  needsPeers('ssh');

  it('join two channels of a control master', async () => {
    const socket = join(tempFolder(), 'm');
    await lockAndAbort('channels', { name: 'netconf-control', args: ['-M', '-S', socket], greeting: '' }, () => {
      expect(existsSync(socket)).to.equal(true);
      return { name: 'netconf-data', args: ['-S', socket], greeting: '' };
    });
  });

  it('join two connections by the greeting, as the draft prints it', async () => {
    const joining = (id) => ({
      name: 'netconf',
      args: [],
      greeting: `<connect>\n<sessionid>${id}</sessionid>\n<connect>\n`,
    });
    await lockAndAbort('connections', joining(0), async ({ stdout }) =>
      joining((await stdout.waitFor(/<sessionid>(\d+)</))[1]),
    );
  });

  it('let ssh be the agent of a manager that listens', async () => {
    let reply;
    const manager = (netconf) => (reply = netconf.getConfig());
    const { port } = await sshServer(historicSubsystems({ mapping: 'connections', manager }));
    const { stdin, stdout, exit } = startSsh({ port, args: ['-s'] }, 'netconf');
    stdin.write(
      `<connect><sessionid>0</sessionid><connect>${HELLO.replace('</hello>', '<session-id>9</session-id>$&')}`,
    );
    await stdout.waitFor(/<get-config/);
    stdin.end(`<rpc-reply xmlns="${BASE}" message-id="1"><data>${op('name', 'r1')}</data></rpc-reply>]]>]]>`);
    expect((await reply).data.find('name').text).to.equal('r1');
    await exit;
  });
});
