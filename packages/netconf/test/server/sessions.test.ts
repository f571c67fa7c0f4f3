import { memoryDatastore, netconfServer, openNetconf, RpcError } from '@hawser/netconf';
import { expect } from 'chai';
import { services } from '../../src/server/service.ts';
import { agentWith, BASE, failure, feed, HELLO, latch, link, NS, op, open } from './fixture.ts';
import { repliesIn, rpc, sshServer, timers, turn } from './fixture.ts';

async function overSsh(options) {
  const parts = agentWith(options);
  return { ...parts, client: await (await sshServer({ netconf: parts.agent })).dial() };
}

describe('a NETCONF server', () => {
  it("takes pipelined rpcs one at a time, and answers all of them after the client's EOF", async () => {
    const log = [];
    async function slow({ operation: { text } }) {
      log.push(`start ${text}`);
      for (let turns = Number(text); turns > 0; turns--) await turn();
      log.push(`end ${text}`);
    }
    const { client } = await overSsh({ handlers: { slow } });
    const input = [rpc('a', op('slow', 30)), rpc('b', '<unclosed>'), rpc('c', op('slow', 0)), rpc('d', op('slow', 5))];
    const { stdout, ...rest } = await feed(client, HELLO + input.join('\n'));
    const outcomes = repliesIn(stdout).map((reply) => `${reply.attribute('message-id')} ${reply.children[0].name}`);
    expect(outcomes).to.eql(['a ok', 'b rpc-error', 'c ok', 'd ok']);
    expect(log).to.eql(['start 30', 'end 30', 'start 0', 'end 0', 'start 5', 'end 5']);
    expect(rest).to.eql({ stderr: '', exitCode: 0 });
  });

  it('does nothing that comes after close-session', async () => {
    let calls = 0;
    const { client } = await overSsh({ handlers: { count: () => void calls++ } });
    const input = HELLO + rpc(1, '<close-session/>') + rpc(2, op('count')) + rpc(3, '<unclosed>');
    const { stdout, exitCode } = await feed(client, input);
    expect([repliesIn(stdout).map(({ children }) => children[0].name), calls, exitCode]).to.eql([['ok'], 0, 0]);
  });

  it('answers close-session and kill-session only when all has been released', async () => {
    const { agent } = agentWith();
    const released = [];
    async function onSessionEnd({ id }) {
      for (let turns = 0; turns < 10; turns++) await turn();
      released.push(id);
    }
    services.get(agent).add({ operations: {}, onSessionEnd });
    const [first, second] = [await open(agent), await open(agent)];
    await first.killSession(second.sessionId);
    expect(released).to.eql([2]);
    await first.rpc('<close-session/>');
    await agent.close();
    expect(released).to.eql([2, 1]);
  });

  it('kills a session whose rpc never returns', async () => {
    const started = latch();
    const stuck = ({ signal }) => (started.open(signal), new Promise(() => undefined));
    const { client, errors } = await overSsh({ handlers: { stuck } });
    const victim = feed(client, HELLO + rpc(1, op('stuck')));
    const signal = await started;
    await (await openNetconf(client)).killSession(1);
    expect(await victim).to.include({ stderr: 'The session was killed by session 2.\n', exitCode: 1 });
    expect([signal.aborted, errors]).to.eql([true, []]);
  });

  it('leaves one of two sessions that kill each other', async () => {
    const both = latch();
    let asked = 0;
    const { agent, errors } = agentWith({ authorize: () => (++asked === 2 && both.open(true), both) });
    const clients = [await open(agent), await open(agent)];
    const results = await Promise.allSettled([clients[0].killSession(2), clients[1].killSession(1)]);
    expect(results.map(({ status }) => status)).to.have.members(['fulfilled', 'rejected']);
    await clients[results.findIndex(({ status }) => status === 'fulfilled')].rpc(op('ping'));
    expect(errors).to.eql([]);
  });

  it('refuses to kill the session itself, or one that is not there', async () => {
    const netconf = await open(agentWith().agent);
    for (const id of ['1', '2', '0x1', ''])
      await failure(netconf.rpc(`<kill-session><session-id>${id}</session-id></kill-session>`), 'invalid-value');
    await failure(netconf.rpc('<kill-session/>'), 'missing-element');
  });

  const endings = {
    'close-session': ['CLOSED', ({ netconf }) => netconf.close()],
    EOF: ['CLOSED', ({ command }) => command.stdin.end()],
    'EOF in a message': ['CONNECTION_LOST', ({ command }) => command.stdin.end('\n#9\n<rpc')],
    'bad framing': ['PROTOCOL_VIOLATION', ({ command }) => command.stdin.write('\n#x')],
    'kill-session': ['DISCONNECTED', ({ other }) => other.killSession(1)],
    'the close of its channel': [undefined, ({ command }) => command.close()],
    'the end of its connection': [undefined, ({ client }) => client.close()],
  };
  for (const [name, [code, end]] of Object.entries(endings)) {
    it(`frees the locks of a session, and tells the application, after ${name}`, async () => {
      const { agent, client, sessions } = await overSsh({ datastore: memoryDatastore() });
      const command = await client.subsystem('netconf');
      const [netconf, other] = [await openNetconf(command), await open(agent)];
      await netconf.lock('running');
      await failure(other.lock('running'), 'lock-denied');
      await end({ netconf, other, command, client });
      const reason = await sessions[0].closed;
      expect(sessions[0].signal.reason).to.equal(reason);
      if (code) expect(reason.code).to.equal(code);
      else expect(reason.code).not.to.equal('CLOSED');
      await other.lock('running');
    });
  }

  it('aborts the rpc of a client that has gone, and reports no fault', async () => {
    const { client, sessions, waiting, errors } = await overSsh();
    const started = waiting();
    const call = (await openNetconf(client)).rpc(op('wait')).catch((error) => error);
    const { signal } = await started;
    await Promise.all([client.close(), sessions[0].closed, call]);
    expect([signal.aborted, errors]).to.eql([true, []]);
  });

  it('says on stderr why it ends a session', async () => {
    const { client, agent } = await overSsh();
    expect((await feed(client, rpc(1, '<get/>'))).stderr).to.equal('The NETCONF peer did not begin with <hello>.\n');
    await agent.close();
    expect(await feed(client)).to.eql({ stdout: '', stderr: 'The NETCONF server has been closed.\n', exitCode: 1 });
    const silent = await feed((await overSsh({ timeout: 5 })).client);
    expect(silent).to.include({ stderr: 'The client sent no <hello> for 0.005 s.\n', exitCode: 1 });
  });

  it('leaves no timer, whether or not the hello came', async () => {
    await turn();
    const before = timers();
    const { agent } = agentWith({ notifications: { replay: 1 } });
    const [silent, netconf] = [link(agent), await open(agent)];
    void silent.stream.readable.pipeTo(new WritableStream());
    await netconf.subscribe({ startTime: new Date(0), stopTime: new Date('2999-01-01') });
    await agent.close();
    await Promise.all([silent.ended, netconf.closed]);
    await turn();
    expect(timers()).to.equal(before);
  });

  it('takes no more rpcs from a client that does not read its replies', async () => {
    let calls = 0;
    const { agent } = agentWith({ handlers: { count: () => void calls++ } });
    const { stream, ended } = link(agent);
    const reader = stream.readable.getReader();
    await reader.read();
    await stream.writable.getWriter().write(new TextEncoder().encode(HELLO + rpc(1, op('count')).repeat(100)));
    await (await open(agent)).rpc(op('ping'));
    await turn();
    expect(calls).to.equal(1);
    await reader.cancel();
    expect((await ended).code).to.equal('CONNECTION_LOST');
  });

  it('allows an rpc only if authorize answers true, and close-session always', async () => {
    let calls = 0;
    let verdict;
    const { agent, errors } = agentWith({ authorize: () => verdict(), handlers: { count: () => void calls++ } });
    const netconf = await open(agent);
    for (const answer of [false, undefined, 1, 'true', {}, Promise.resolve(false)]) {
      verdict = () => answer;
      await failure(netconf.rpc(op('count')), 'access-denied');
    }
    verdict = () => Promise.reject(new Error('down'));
    await failure(netconf.rpc(op('count')), 'operation-failed');
    verdict = async () => true;
    await netconf.rpc(op('count'));
    verdict = () => false;
    await netconf.rpc('<close-session/>');
    expect([calls, errors.length]).to.eql([1, 1]);
  });

  it('keeps what a handler throws from the client, and goes on', async () => {
    const handlers = {
      throws: () => JSON.parse('secret'),
      nonsense: () => '<secret',
      number: () => 7,
      refuses: () => Promise.reject(new RpcError({ tag: 'in-use' })),
    };
    const { agent, errors } = agentWith({ handlers, onSession: () => Promise.reject(new Error('full')) });
    const netconf = await open(agent);
    for (const name of ['throws', 'nonsense', 'number'])
      expect((await failure(netconf.rpc(op(name)), 'operation-failed')).xml).not.to.include('secret');
    await failure(netconf.rpc(op('refuses')), 'in-use');
    await failure(netconf.rpc(op('constructor')), 'operation-not-supported');
    await failure(netconf.rpc('<rpc-abort/>'), 'operation-not-supported');
    expect(errors.map(({ code }) => code)).to.eql(Array(4).fill('HANDLER_FAILED'));
  });

  it('gives the application the documented fields alone', async () => {
    const requests = [];
    const look = (request) => void requests.push(request);
    const { agent, sessions } = agentWith({ authorize: (request) => !look(request), handlers: { look } });
    await (await open(agent)).rpc(op('look'));
    expect(requests).to.have.length(2);
    for (const request of requests) {
      expect(request).to.have.keys('operation', 'session', 'signal');
      expect(request.session).to.equal(sessions[0]);
    }
    expect(sessions[0]).to.be.frozen.and.have.keys('id', 'username', 'user', 'signal', 'closed');
    expect(sessions[0]).not.to.have.property('end');
    expect(sessions[0].capabilities).to.include('urn:ietf:params:netconf:base:1.1');
  });

  it('refuses bad options at once, and a user name that XML cannot hold', async () => {
    const handler = () => undefined;
    const rpcs = [{ ping: handler }, { [NS]: null }, { [NS]: { ping: 1 } }, { [BASE]: { 'close-session': handler } }];
    for (const options of [{ timeout: NaN }, { versions: [] }, ...rpcs.map((each) => ({ rpcs: each }))])
      expect(() => netconfServer(options))
        .to.throw()
        .with.property('code', 'INVALID_ARGUMENT');
    expect((await link(agentWith().agent, 'a\0').ended).code).to.equal('INVALID_ARGUMENT');
  });
});
