import { getEventListeners, once } from 'node:events';
import { expect } from 'chai';
import { openNetconf } from '../../src/client/client.ts';
import { NOTIFICATION_MANAGEMENT } from '../../src/names.ts';
import type { RpcError } from '../../src/rpc-error.ts';
import { chunk, hello } from '../core/messages.ts';
import { failureOf, notification, reply, scripted, scriptedStream } from './scripted-server.ts';

const timers = () => process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length;
const codesOf = (calls: Promise<unknown>[]) => Promise.all(calls.map(async (call) => (await failureOf(call)).code));
const first = <T>(items: AsyncIterable<T>) => items[Symbol.asyncIterator]().next();
const turn = () => new Promise(setImmediate);

describe('a NETCONF client', () => {
  it('pairs replies with calls by message-id, and drops those that nobody asked for', async () => {
    const { netconf, send } = await scripted();
    const calls = [netconf.get(), netconf.get()];
    send(reply(9), reply(2, '<data>two</data>'), reply(2), '<other/>', reply(1, '<data>one</data>'));
    expect((await Promise.all(calls)).map(({ data }) => data?.text)).to.eql(['one', 'two']);
  });

  it('gathers all errors, shows the first safely, and lets warnings and data pass', async () => {
    const { netconf, send } = await scripted();
    const warning = '<rpc-error><error-severity>warning</error-severity></rpc-error>';
    const fault = '<rpc-error><error-tag> in-use </error-tag><error-message>a\nb\x9b</error-message></rpc-error>';
    const [failing, warned] = [failureOf(netconf.commit()), netconf.get()];
    send(reply(1, `${warning}<results>${fault}</results>`), reply(2, `${warning}<data>${fault}</data>`));
    const error = (await failing) as RpcError;
    expect([error.tag, error.description, error.errors.length]).to.eql(['in-use', 'a\nb\x9b', 2]);
    expect(error.message).to.match(/^The rpc failed \(in-use\): a b[ -~]+$/);
    expect((await warned).warnings).to.have.length(1);
  });

  it('refuses bad arguments without sending anything', async () => {
    const { netconf, sent } = await scripted();
    const calls = [
      netconf.lock('running/><reboot'),
      netconf.editConfig('running', '<a>'),
      netconf.editConfig('running', null),
      netconf.get({ filter: { xpath: '/a', prefixes: { 'a b': 'urn:a' } } }),
      netconf.commit({ confirmTimeout: 60 }),
      netconf.subscribe({ startTime: new Date(NaN) }),
      netconf.rpc('<a/><b/>'),
    ];
    expect(new Set(await codesOf(calls))).to.eql(new Set(['INVALID_ARGUMENT']));
    await turn();
    expect(sent()).not.to.include('<rpc');
  });

  it('drops a reply that comes after its timeout, and gives the next call its own', async () => {
    const { netconf, send } = await scripted({ timeout: 100 });
    expect(await codesOf([netconf.get()])).to.eql(['TIMEOUT']);
    const next = netconf.get();
    send(reply(1, '<data>late</data>'), reply(2, '<data>own</data>'));
    expect((await next).data?.text).to.equal('own');
  });

  it('times pipelined calls out together, and not one after another', async () => {
    const { netconf } = await scripted({ timeout: 100 });
    const calls = Array.from({ length: 1000 }, () => netconf.get());
    expect(new Set(await codesOf(calls))).to.eql(new Set(['TIMEOUT']));
  });

  it('gives up on a hello at its timeout or signal, and lets go of the stream', async () => {
    for (const [options, code] of [
      [{ timeout: 1 }, 'TIMEOUT'],
      [{ signal: AbortSignal.abort() }, 'ABORTED'],
    ] as const) {
      const { stream } = scriptedStream();
      const closed = new Promise((resolve) => stream.on('close', resolve));
      expect(await codesOf([openNetconf(stream, options)])).to.eql([code]);
      await closed;
    }
  });

  it('aborts one call by its signal, and leaves no listener or timer', async () => {
    const before = await turn().then(timers);
    const { netconf, send } = await scripted();
    const [aborting, idle] = [new AbortController(), new AbortController()];
    const [aborted, answered] = [netconf.get(aborting), netconf.get(idle)];
    aborting.abort('enough');
    expect(await failureOf(aborted)).to.include({ code: 'ABORTED', cause: 'enough' });
    send(reply(1), reply(2));
    await answered;
    expect(getEventListeners(idle.signal, 'abort')).to.eql([]);
    expect(timers()).to.be.at.most(before);
  });

  const endings = {
    DISCONNECTED: ({ down }) => down.end(),
    CONNECTION_LOST: ({ stream }) => stream.destroy(new Error('reset')),
    PROTOCOL_VIOLATION: ({ down }) => down.write('\n#0\n'),
  };
  for (const [code, end] of Object.entries(endings)) {
    it(`settles everything that waits with ${code}`, async () => {
      const before = await turn().then(timers);
      const server = await scripted();
      const { netconf } = server;
      const waiting = [
        netconf.get(),
        first(netconf.rawRpc('<get/>')),
        first(netconf.notifications()),
        netconf.subscribe(),
      ];
      end(server);
      expect(await codesOf(waiting)).to.eql([code, code, code, code]);
      expect([(await netconf.closed).code, ...(await codesOf([netconf.get()]))]).to.eql([code, code]);
      await netconf.close();
      expect(timers()).to.be.at.most(before);
    });
  }

  it('closes behind the calls that are under way, and takes no more', async () => {
    const before = await turn().then(timers);
    const { netconf, send, sent } = await scripted();
    const [call, listening, closing] = [netconf.get(), first(netconf.notifications()), netconf.close()];
    expect(await codesOf([netconf.commit()])).to.eql(['CLOSED']);
    await turn();
    send(reply(1), reply(2));
    await Promise.all([call, closing, netconf.close()]);
    expect(sent())
      .to.match(/<get\/>[^]*<close-session\/>/)
      .and.not.include('commit');
    expect([(await listening).done, (await netconf.closed).code]).to.eql([true, 'CLOSED']);
    expect(timers()).to.be.at.most(before);
  });

  it('gives netconfd time to read our hello by itself', async () => {
    const { stream, down } = scriptedStream();
    const yuma = '<capability>http://netconfcentral.org/ns/yuma-ncx?module=yuma-ncx</capability>';
    down.write(String(hello('1.1', 1)).replace('</capabilities>', `${yuma}$&`));
    const opening = openNetconf(stream);
    expect(await Promise.race([opening, turn().then(() => 'waiting')])).to.equal('waiting');
    expect((await opening).sessionId).to.equal(1);
  });

  it('takes a hello that came before it was opened', async () => {
    const { stream, down } = scriptedStream();
    down.write(hello('1.0', 12));
    expect(await openNetconf(stream)).to.include({ sessionId: 12, version: '1.0' });
  });
});

/** Writes until the client has stopped reading, and returns how much that took. */
async function fill(down, bytes: Buffer): Promise<number> {
  let written = 0;
  while (!down.writableNeedDrain && written < 20e6) {
    down.write(bytes);
    written += bytes.length;
    await turn();
  }
  return written;
}

describe('rawRpc', () => {
  const start = chunk('<rpc-reply message-id="1">');
  const filler = chunk('a'.repeat(60_000));

  it('has no limit, and reads no faster than it is read', async () => {
    const { netconf, down } = await scripted({ maxMessageBytes: 1000 });
    const raw = netconf.rawRpc('<get/>');
    down.write(start);
    const written = await fill(down, filler);
    expect(written).to.be.within(1e6, 4e6);
    down.write('\n##\n');
    let length = 0;
    for await (const bytes of raw) length += bytes.length;
    expect(length).to.equal(26 + (written / filler.length) * 60_000);
  });

  it('drops the rest when its loop is left or its signal aborts', async () => {
    for (const how of ['leave', 'abort']) {
      const { netconf, down, send } = await scripted();
      const controller = new AbortController();
      const raw = netconf.rawRpc('<get/>', controller)[Symbol.asyncIterator]();
      const next = netconf.get();
      down.write(start);
      await fill(down, filler);
      if (how === 'leave') await raw.return?.();
      else controller.abort();
      if (how === 'abort') expect(await codesOf([raw.next()])).to.eql(['ABORTED']);
      down.write('\n##\n');
      send(reply(2));
      expect((await next).xml).to.equal(reply(2));
    }
  });

  it('does not time out while it is not read, but a call behind it does, and says why', async () => {
    const { netconf, down } = await scripted({ timeout: 300 });
    const raw = netconf.rawRpc('<get/>');
    down.write(start);
    await fill(down, filler);
    expect((await failureOf(netconf.get())).message).to.include('behind that of a rawRpc');
    down.write('\n##\n');
    let length = 0;
    for await (const bytes of raw) length += bytes.length;
    expect(length).to.be.above(1e6);
  });
});

describe('notifications', () => {
  const large = Buffer.concat([chunk(notification(`<e>${'a'.repeat(60_000)}</e>`)), Buffer.from('\n##\n')]);

  it('come between replies, until notificationComplete', async () => {
    const { netconf, send } = await scripted();
    const subscribing = netconf.subscribe();
    send(reply(1), notification('<up/>'), notification(`<notificationComplete xmlns="${NOTIFICATION_MANAGEMENT}"/>`));
    const got = [];
    for await (const { event, eventTime } of await subscribing) got.push(event?.name, eventTime.toISOString());
    expect(got).to.eql(['up', '2024-05-06T07:08:09.000Z']);
  });

  it('hold the server back while they are not read, but delay no reply', async () => {
    const { netconf, down, send } = await scripted();
    netconf.notifications();
    expect(await fill(down, large)).to.be.within(1e6, 4e6);
    const call = netconf.get();
    send(reply(1));
    expect((await call).xml).to.equal(reply(1));
  });

  it('do not hide a lost link while they are not read', async () => {
    const { netconf, down, stream } = await scripted();
    netconf.notifications();
    await fill(down, large);
    stream.destroy();
    expect((await netconf.closed).code).to.equal('CONNECTION_LOST');
  });

  it('end in an error if too many pile up while a reply is due', async () => {
    const { netconf, down, send } = await scripted();
    const [unread, call] = [netconf.notifications(), netconf.get()];
    for (let count = 0; count < 1200; count++) if (!down.write(large)) await once(down, 'drain');
    send(reply(1));
    await call;
    const got = [];
    const reading = (async () => {
      for await (const each of unread) got.push(each);
    })();
    expect(await codesOf([reading])).to.eql(['LIMIT_EXCEEDED']);
    expect(got.length).to.be.within(1000, 1199);
  });

  it('end in an error at one that cannot be read, and at once at their signal', async () => {
    for (const bad of [notification('<a>'), `<!DOCTYPE a>${notification('')}`]) {
      const { netconf, send } = await scripted();
      const controller = new AbortController();
      const [plain, aborted] = [netconf.notifications(), netconf.notifications(controller)];
      send(notification('<a/>'), bad);
      await first(plain);
      controller.abort();
      expect(await codesOf([first(plain), first(aborted)])).to.eql(['MALFORMED', 'ABORTED']);
    }
  });
});
