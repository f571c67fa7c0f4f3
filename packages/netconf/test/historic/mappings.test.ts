import { historicSession, historicSubsystems, memoryDatastore, openNetconf } from '@hawser/netconf';
import { expect } from 'chai';
import { readGreeting } from '../../src/historic/greeting.ts';
import { agentWith, failure, feed, HELLO, latch, op, open, repliesIn, rpc, sshServer } from '../server/fixture.ts';

const greeting = (id) => `<connect>\n<sessionid>${id}</sessionid>\n<connect>\n`;
const abort = (id) => `<rpc-abort><message-id>${id}</message-id></rpc-abort>`;

async function listeningAgent(mapping, options = {}, sshOptions = {}) {
  const parts = agentWith();
  return {
    ...parts,
    ...(await sshServer(historicSubsystems({ mapping, agent: parts.agent, ...options }), sshOptions)),
  };
}

/** Three ends of one session as its manager has them, and the SSH clients under them. */
async function threeWays(mapping, listener) {
  const parts = agentWith({ datastore: memoryDatastore(), notifications: true });
  const arrived = latch();
  const manager = (netconf, others) => others.length === 2 && arrived.open([...others, netconf]);
  const role = listener === 'agent' ? { agent: parts.agent } : { manager };
  const { dial } = await sshServer(historicSubsystems({ mapping, ...role }));
  const clients = mapping === 'channels' ? Array(3).fill(await dial()) : [await dial(), await dial(), await dial()];
  const commands = [];
  const watched = clients.map((client) => ({
    subsystem: async (...args) => (commands.push(await client.subsystem(...args)), commands.at(-1)),
    close: () => client.close(),
  }));
  const session = historicSession({ mapping });
  if (listener === 'agent') arrived.open(Promise.all(watched.map((client) => session.manage(client))));
  else for (const client of watched) void session.serve(client, parts.agent, { username: 'ada' });
  return { ...parts, clients, commands, ways: await arrived };
}

for (const mapping of ['channels', 'connections']) {
  for (const listener of ['agent', 'manager']) {
    describe(`one session over several ${mapping}, where the ${listener} listens`, () => {
      it('shares its id, user and locks, and lasts until the last one closes', async () => {
        const { agent, ways, commands, sessions } = await threeWays(mapping, listener);
        expect(ways.map(({ sessionId }) => sessionId)).to.eql([1, 1, 1]);
        expect(sessions.map(({ username }) => username)).to.eql(['ada']);
        await ways[0].lock('running');
        await ways[1].unlock('running');
        await ways[1].lock('running');
        await ways[0].subscribe();
        const outsider = await open(agent);
        for (const command of commands.slice(0, 2)) command.close();
        await Promise.all([ways[0].closed, ways[1].closed]);
        await ways[2].editConfig('running', op('name', 'r1'));
        await failure(outsider.lock('running'), 'lock-denied');
        expect(agent.notify(op('e'))).to.equal(false);
        commands[2].close();
        await sessions[0].closed;
        await outsider.lock('running');
      });

      it('uses no message-id twice, and aborts an rpc from another one', async () => {
        const { ways, waiting, errors } = await threeWays(mapping, listener);
        const replies = await Promise.all([0, 1, 1, 2, 0].map((index) => ways[index].rpc(op('ping'))));
        expect(replies.map(({ root }) => root.attribute('message-id'))).to.eql(['1', '2', '3', '4', '5']);

        let started = waiting();
        const first = failure(ways[0].rpc(op('wait')), 'operation-failed');
        const { signal: kept } = await started;
        started = waiting();
        const giveUp = new AbortController();
        const second = failure(ways[1].rpc(op('wait'), giveUp), 'ABORTED');
        const { signal } = await started;
        giveUp.abort();
        await Promise.all([second, ways[1].rpc(op('ping'))]);
        expect([signal.reason.code, kept.aborted]).to.eql(['ABORTED', false]);

        await ways[2].rpc(abort(6));
        expect((await first).description).to.equal('The operation was aborted.');
        await failure(ways[2].rpc(abort(6)), 'invalid-value');
        expect(errors).to.eql([]);
      });

      it('is torn down whole by kill-session, and by close-session', async () => {
        const { agent, ways, clients } = await threeWays(mapping, listener);
        await (await open(agent)).killSession(1);
        await Promise.all([...ways, ...(mapping === 'connections' ? clients : [])].map(({ closed }) => closed));

        const again = await threeWays(mapping, listener);
        await again.ways[1].close();
        await Promise.all(again.ways.map(({ closed }) => closed));
        expect((await again.sessions[0].closed).code).to.equal('CLOSED');
      });
    });
  }
}

describe('the mapping to channels', () => {
  it('has one session for each SSH connection, which netconf-control starts', async () => {
    const { dial, waiting } = await listeningAgent('channels');
    const [client, other] = [await dial(), await dial()];
    const control = await openNetconf(await client.subsystem('netconf-control'));
    expect((await feed(client, '', 'netconf-control')).stderr).to.include('Open netconf-data');
    expect((await feed(other, '', 'netconf-data')).stderr).to.include('Open netconf-control first');
    await failure(client.subsystem('netconf'), 'REQUEST_REFUSED');
    expect((await feed(client, HELLO, 'netconf-data')).stderr).to.include('the same capabilities');

    const started = waiting();
    control.rpc(op('wait')).catch(() => undefined);
    const { signal } = await started;
    await failure((await openNetconf(await client.subsystem('netconf-data'))).rpc(op('ping')), 'bad-attribute');
    const stranger = await openNetconf(await other.subsystem('netconf-control'));
    await stranger.rpc(op('ping'));
    await failure(stranger.rpc(abort(1)), 'invalid-value');
    expect(signal.aborted).to.equal(false);
  });

  it('takes 32 channels at most', async () => {
    const client = await (await listeningAgent('channels')).dial();
    const session = historicSession({ mapping: 'channels' });
    await Promise.all(Array.from({ length: 32 }, () => session.manage(client)));
    expect((await feed(client, '', 'netconf-data')).stderr).to.include('32 channels');
  });
});

describe('the greeting', () => {
  const mapping = 'connections';

  it('is read however it is written or split, and what follows it is kept', async () => {
    for (const text of [greeting(7), '<?xml version="1.0"?><connect> <sessionid> 7 </sessionid></connect>\n']) {
      const bytes = Buffer.from(`${text}é`);
      for (let cut = 1; cut < bytes.length; cut++) {
        const chunks = [bytes.subarray(0, cut), bytes.subarray(cut)];
        const { id, pipe } = await readGreeting({ read: async () => chunks.shift() }, Infinity);
        const rest = [];
        for (let chunk = await pipe.read(); chunk; chunk = await pipe.read()) rest.push(chunk);
        expect([id, Buffer.concat(rest).toString()]).to.eql([7n, '\né']);
      }
    }
  });

  it('gives random ids of 64 bits', async () => {
    const client = await (await listeningAgent(mapping)).dial();
    const ids = [];
    while (ids.length < 48) {
      const { stdout } = await feed(client, greeting(0) + HELLO + rpc(1, op('ping')));
      ids.push(BigInt(/^<connect>\n<sessionid>(\d+)<\/sessionid>\n<\/connect>\n/.exec(stdout)[1]));
      expect(repliesIn(stdout)[0].children[0].name).to.equal('ok');
    }
    expect(new Set(ids).size).to.equal(ids.length);
    expect([ids.reduce((all, id) => all | id), ids.reduce((all, id) => all & id)]).to.eql([2n ** 64n - 1n, 0n]);
  });

  it('lets only the same user join, and answers others as if there were no session', async () => {
    const auth = { password: ({ password }) => ({ user: { roles: [password] } }) };
    const { dial, sessions } = await listeningAgent(mapping, {}, { auth });
    const login = (username, password) => dial(username, { password });
    const session = historicSession({ mapping });
    const netconf = await session.manage(await login('ada', 'admin'));
    const { id } = session;
    const again = await login('ada', 'admin');
    expect((await historicSession({ mapping, id }).manage(again)).sessionId).to.equal(1);

    const unknown = await feed(again, greeting(id ^ 1n));
    expect(unknown.stdout).to.equal('<connect>\n<error>Session not found</error>\n</connect>\n');
    for (const intruder of [await login('bob', 'admin'), await login('ada', 'guest')])
      expect(await feed(intruder, greeting(id))).to.eql(unknown);
    await netconf.close();
    expect((await failure(session.manage(again), 'REQUEST_REFUSED')).message).to.include('Session not found');
    expect(sessions).to.have.length(1);
  });

  it('asks sameUser, if there is one, and takes only true', async () => {
    const verdicts = [Promise.resolve(true), true];
    const { dial } = await listeningAgent(mapping, { sameUser: () => verdicts.shift() });
    const [session, client] = [historicSession({ mapping }), await dial()];
    await session.manage(client);
    await failure(session.manage(client), 'REQUEST_REFUSED');
    await session.manage(client);
  });

  it('must be one, and come in time', async () => {
    const { dial, sessions } = await listeningAgent(mapping);
    const client = await dial();
    for (const input of [HELLO, ' '.repeat(2000), '<connect>', greeting(2n ** 64n), greeting(-1), greeting('')])
      expect((await feed(client, input)).stdout).to.match(
        /^<connect>\n<error>[^<]*greeting[^<]*<\/error>\n<\/connect>\n$/,
      );
    expect(sessions).to.eql([]);
    const hasty = await sshServer(historicSubsystems({ mapping, agent: agentWith({ timeout: 5 }).agent }));
    expect((await feed(await hasty.dial())).stderr).to.include('no <connect> greeting for');
  });

  it("is checked by the initiator too, which takes the draft's form", async () => {
    let answer;
    const client = await (await sshServer({ netconf: ({ stdout }) => stdout.write(answer) })).dial();
    for (const [text, code] of [
      [greeting(0), 'PROTOCOL_VIOLATION'],
      [greeting(8), 'PROTOCOL_VIOLATION'],
      [HELLO, 'PROTOCOL_VIOLATION'],
      ['<connect>\n <error>No\x1b[2J</error>\n<connect>', 'REQUEST_REFUSED'],
    ]) {
      answer = text;
      expect((await failure(historicSession({ mapping, id: 7n }).manage(client), code)).message).not.to.include('\x1b');
    }
  });
});

describe('the roles', () => {
  it('can be swapped in the standard mapping too', async () => {
    const reply = latch();
    async function netconf(channel) {
      const manager = await openNetconf(channel);
      reply.open(await manager.rpc(op('ping')));
      await manager.close();
    }
    const client = await (await sshServer({ netconf })).dial();
    expect(await agentWith().agent.serve(await client.subsystem('netconf'), { username: 'noc' })).to.equal(undefined);
    expect((await reply).root.children[0].name).to.equal('ok');
  });

  it('must be named, once', async () => {
    const { agent, dial } = await listeningAgent('channels');
    for (const options of [{ agent }, { mapping: 'channels' }, { mapping: 'channels', agent: () => 0 }])
      expect(() => historicSubsystems(options))
        .to.throw()
        .with.property('code', 'INVALID_ARGUMENT');
    expect(() => historicSession({ mapping: 'connections', id: 7 })).to.throw('bigint');
    const [session, client] = [historicSession({ mapping: 'channels' }), await dial()];
    await session.manage(client);
    await failure(session.serve(client, agent, { username: 'noc' }), 'INVALID_STATE');
  });
});
