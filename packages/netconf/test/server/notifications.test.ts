import { memoryDatastore, netconfServer, openNetconf } from '@hawser/netconf';
import { expect } from 'chai';
import { agentWith, failure, HELLO, link, NS, op, open, rpc } from './fixture.ts';

const subscribe = (content = '') =>
  `<create-subscription xmlns="urn:ietf:params:xml:ns:netconf:notification:1.0">${content}</create-subscription>`;
const at = (second) => new Date(Date.UTC(2020, 0, 1, 0, 0, second));

/** The text of each event, or else its name, up to the one called `last`. */
async function until(last, notifications) {
  const seen = [];
  for await (const { event } of notifications) {
    if (event.name === last) break;
    seen.push(event.text || event.attribute('id') || event.name);
  }
  return seen;
}

describe('notifications on a server', () => {
  it('are advertised and served only when they are on', async () => {
    const { agent } = agentWith();
    const [off, on] = [await open(agent), await open(agentWith({ notifications: true }).agent)];
    for (const name of [':notification', ':interleave'])
      expect([off.supports(name), on.supports(name)]).to.eql([false, true]);
    await failure(off.rpc(subscribe()), 'operation-not-supported');
    expect(() => agent.notify('<up/>')).to.throw('notifications: true');
  });

  it("go to a stream's subscribers, between their rpcs", async () => {
    const { agent, waiting } = agentWith({ notifications: { streams: { audit: 'Who did what' } } });
    const [first, second] = [await open(agent), await open(agent)];
    expect(agent.notify(op('e', 'early'))).to.equal(false);
    const [plain, audit] = [await first.subscribe(), await second.subscribe({ stream: 'audit' })];
    await second.rpc(op('ping'));
    const started = waiting();
    first.rpc(op('wait')).catch(() => undefined);
    await started;
    for (const stream of ['NETCONF', 'audit']) {
      expect(agent.notify(op('e', stream), { stream })).to.equal(true);
      agent.notify(op('end'), { stream });
    }
    expect([await until('end', plain), await until('end', audit)]).to.eql([['NETCONF'], ['audit']]);
    await second.close();
    expect(agent.notify(op('e'), { stream: 'audit' })).to.equal(false);
  });

  it('pass a filter whole, and only with every value that it asks for (RFC 5277 §5.1)', async () => {
    const { agent } = agentWith({ notifications: true });
    const card = (name) => `<entity><card>${name}</card></entity>`;
    const filters = [
      [op('e', '<class>state</class>') + op('e', `<class>fault</class>${card('eth0')}`), ['1', '4']],
      ['<e><entity/></e>', ['1', '2']],
      ['<e xmlns="urn:other"/>', []],
      ['<e id="3"/>', ['3']],
    ];
    const results = [];
    for (const [filter] of filters) {
      const netconf = await open(agent);
      results.push(until('end', netconf.notifications()));
      await netconf.rpc(subscribe(`<filter type="subtree">${filter}<end/></filter>`));
    }
    const whole = await (await open(agent)).subscribe({ filter: op('e', '<class/>') });
    const fault = '<class>fault</class>';
    for (const [index, content] of [
      fault + card('eth0'),
      fault + card('eth1'),
      fault,
      '<class>state</class>',
    ].entries())
      agent.notify(`<e xmlns="${NS}" id="${index + 1}">${content}</e>`);
    agent.notify(op('end'));
    expect(await Promise.all(results)).to.eql(filters.map(([, ids]) => ids));
    expect((await whole.next()).value.event.find('entity/card').text).to.equal('eth0');
  });

  it('are refused with the errors of RFC 5277 §2.1.1 and §6.5', async () => {
    const netconf = await open(agentWith({ notifications: { replay: 1 } }).agent);
    const start = (time) => `<startTime>${time}</startTime>`;
    const stop = '<stopTime>2020-01-01T00:00:00Z</stopTime>';
    const badTimes = ['2999-01-01T00:00:00Z', '2020-02-30T00:00:00Z', '2020-01-01T00:00:00', '2020', ''];
    for (const [content, tag, element] of [
      [stop, 'missing-element', 'startTime'],
      [start('2020-01-01T00:00:00-01:00') + stop, 'bad-element', 'stopTime'],
      ...badTimes.map((time) => [start(time), 'bad-element', 'startTime']),
      ['<stream>none</stream>', 'bad-element', 'stream'],
      ['<stream>NETCONF</stream><stream>other</stream>', 'unknown-element', 'stream'],
      ['<filter type="xpath" select="/"/>', 'bad-attribute', 'filter'],
      [`<filter>${'<e/>'.repeat(1001)}</filter>`, 'too-big', undefined],
    ]) {
      const { type, info } = await failure(netconf.rpc(subscribe(content)), tag);
      expect([type, info?.find('bad-element').text]).to.eql(['protocol', element]);
    }
    await netconf.rpc(subscribe(start('2016-12-31t23:59:60.123456z')));
    expect((await failure(netconf.rpc(subscribe()), 'operation-failed')).type).to.equal('protocol');
    const withoutLog = await open(agentWith({ notifications: true }).agent);
    await failure(withoutLog.subscribe({ startTime: at(0) }), 'operation-failed');
  });

  it('are replayed from a bounded log, up to the stopTime or into the present', async () => {
    const { agent } = agentWith({ notifications: { replay: 4 } });
    for (const second of [1, 2, 3, 4, 5]) agent.notify(op('e', second), { eventTime: at(second) });
    const netconf = await open(agent);
    const all = async (options) => until('nothing', await netconf.subscribe(options));
    expect(await all({ startTime: at(3), stopTime: at(4) })).to.eql(['3', '4', 'replayComplete']);
    expect(await all({ startTime: at(0), stopTime: new Date(Date.now() + 20), filter: '<e>5</e>' })).to.eql([
      '5',
      'replayComplete',
    ]);
    const events = await netconf.subscribe({ startTime: at(0) });
    agent.notify(op('e', 'live'));
    agent.notify(op('end'));
    expect(await until('end', events)).to.eql(['2', '3', '4', '5', 'replayComplete', 'live']);
  });

  it('keep no more in the log than can be replayed', async () => {
    const { agent } = agentWith({ notifications: { replay: Infinity } });
    for (let count = 0; count < 20; count++) agent.notify(op('e', 'x'.repeat(1024 * 1024)));
    const events = await (await open(agent)).subscribe({ startTime: at(0) });
    expect(await until('replayComplete', events)).to.have.length(7);
  });

  it('list their streams, with or without a datastore', async () => {
    for (const datastore of [undefined, memoryDatastore()]) {
      const { agent } = agentWith({ datastore, notifications: { streams: { audit: 'a < b' }, replay: 1 } });
      for (const second of [1, 2]) agent.notify(op('e'), { stream: 'audit', eventTime: at(second) });
      const filter = '<netconf xmlns="urn:ietf:params:xml:ns:netmod:notification"><streams/></netconf>';
      const { data } = await (await open(agent)).get({ filter });
      const values = (name) => data.findAll(`netconf/streams/stream/${name}`).map(({ text }) => text);
      expect(values('name')).to.eql(['NETCONF', 'audit']);
      expect(values('description')[1]).to.equal('a < b');
      expect(values('replaySupport')).to.eql(['true', 'true']);
      expect(values('replayLogAgedTime')).to.eql([at(1).toISOString()]);
    }
  });

  it('need authorize for the subscription, and allow for each event, replayed or not', async () => {
    const verdicts = { yes: () => true, truthy: () => 1, promised: async () => true, thrown: () => JSON.parse('') };
    const { agent, errors } = agentWith({
      authorize: ({ session }) => session.username === 'ada',
      notifications: { replay: 9, allow: ({ event }) => event.is('end') || verdicts[event.text]() },
    });
    const notifyAll = () => Object.keys(verdicts).forEach((name) => agent.notify(op('e', name)));
    await failure((await open(agent, 'bob')).subscribe(), 'access-denied');
    notifyAll();
    const events = await (await open(agent)).subscribe({ startTime: at(0) });
    notifyAll();
    agent.notify(op('end'));
    expect(await until('end', events)).to.eql(['yes', 'replayComplete', 'yes']);
    expect(errors).to.have.length(2);
  });

  it('cut off a subscriber that does not read, and no other', async () => {
    const { agent, sessions } = agentWith({ notifications: true });
    const { stream, ended } = link(agent);
    const reader = stream.readable.getReader();
    void stream.writable.getWriter().write(new TextEncoder().encode(HELLO + rpc(1, subscribe())));
    await Promise.all([reader.read(), reader.read()]);
    const events = await (await openNetconf(link(agent).stream)).subscribe();
    for (let count = 0; count < 18; count++) {
      agent.notify(op('e', 'x'.repeat(1024 * 1024)));
      expect((await events.next()).done).to.equal(false);
    }
    expect(sessions.map(({ signal }) => signal.reason?.code)).to.eql(['LIMIT_EXCEEDED', undefined]);
    await reader.cancel();
    expect((await ended).code).to.equal('LIMIT_EXCEEDED');
  });

  it("throw at the application's own mistakes", () => {
    const { agent } = agentWith({ notifications: true });
    const mistakes = [
      ...['<open>', '', '<a/><b/>'].map((event) => () => agent.notify(event)),
      ...[{ stream: 'none' }, { eventTime: 5 }, 'audit'].map((options) => () => agent.notify('<e/>', options)),
      ...[{ streams: ['a'] }, { replay: true }, { stream: {} }].map(
        (notifications) => () => netconfServer({ notifications }),
      ),
    ];
    for (const mistake of mistakes) expect(mistake).to.throw().with.property('code', 'INVALID_ARGUMENT');
  });
});
