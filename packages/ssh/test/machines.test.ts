import { generateKey } from '@hawser/ssh';
import { MachinePair } from '@hawser/testkit';
import { expect } from 'chai';
import fc from 'fast-check';

const NONE = new Uint8Array(0);

describe('a client machine against a server machine', () => {
  let keys;
  before(async () => (keys = { hostKey: await generateKey('ed25519'), userKey: await generateKey('ed25519') }));

  const pairOf = (options = {}) => new MachinePair({ ...keys, ...options });
  const errorOf = (end) => end.eventsOf('closed')[0]?.error;
  const received = (end) => Buffer.concat(end.eventsOf('data').map(({ data }) => data));

  /** Logs in, has 40 000 bytes echoed, lets an hour pass for a rekey, and closes. */
  function conversation(options) {
    const pair = pairOf(options);
    pair.server.onEvent = (event) => {
      if (event.type === 'data') event.channel.write(event.data);
      if (event.type === 'eof') event.channel.close();
    };
    pair.settle();
    const channel = pair.client.machine.openChannel('session');
    pair.settle();
    channel.request('shell', NONE, true);
    channel.write(Buffer.alloc(40_000, 'rope'));
    pair.settle().advance(3_600_001);
    channel.end();
    pair.settle().client.machine.close();
    return pair.settle();
  }

  function transcript(pair) {
    const plain = (_key, value) => (value instanceof Error ? value.code : value);
    const events = [pair.client, pair.server].map((end) => end.events.map((event) => JSON.stringify(event, plain)));
    return { events, bytes: [pair.client, pair.server].map((end) => Buffer.concat(end.sent).toString('hex')) };
  }

  it('logs in, echoes data, rekeys and closes, with no I/O and no real time', () => {
    const { client, server } = conversation();
    const types = (end) => end.events.map(({ type }) => type).filter((type) => type !== 'global-request');
    expect(types(client).join(' ')).to.equal(
      'identified host-key new-keys credentials sign logged-in channel-opened drain channel-reply data ' +
        'new-keys channel-closed closed',
    );
    expect(types(server).join(' ')).to.equal(
      'identified sign new-keys login logged-in channel-open channel-request data drain sign new-keys eof ' +
        'channel-closed closed',
    );
    expect(received(client).equals(Buffer.alloc(40_000, 'rope'))).to.equal(true);
    expect([errorOf(client).code, errorOf(server).code, errorOf(server).reason]).to.eql(['CLOSED', 'DISCONNECTED', 11]);
    expect([client.machine.nextDeadline(), server.machine.nextDeadline()]).to.eql([undefined, undefined]);
  });

  it('sends the same bytes for the same seed, and others for another', () => {
    const { bytes } = transcript(conversation({ seed: 'a' }));
    expect(transcript(conversation({ seed: 'a' })).bytes).to.eql(bytes);
    expect(transcript(conversation({ seed: 'b' })).bytes[0]).not.to.equal(bytes[0]);
  });

  for (const cipher of ['aes128-gcm@openssh.com', 'chacha20-poly1305@openssh.com', 'aes256-ctr']) {
    it(`gives the same events when fed one byte at a time, with ${cipher}`, () => {
      const client = { algorithms: { cipher: [cipher] } };
      expect(transcript(conversation({ client, pieceSize: 1 }))).to.eql(transcript(conversation({ client })));
    });
  }

  it('gives the same events for pieces of any size', () => {
    const whole = transcript(conversation({}));
    const property = fc.property(fc.integer({ min: 2, max: 50_000 }), (pieceSize) => {
      expect(transcript(conversation({ pieceSize }))).to.eql(whole);
    });
    fc.assert(property, { numRuns: 15 });
  });

  for (const cipher of ['aes128-ctr', 'chacha20-poly1305@openssh.com']) {
    it(`carries both directions full through a rekey every 64 KiB, with ${cipher}`, () => {
      const options = { algorithms: { cipher: [cipher] }, rekey: { bytes: 65_536 }, window: 200_000 };
      const pair = pairOf({ client: options, server: options }).settle();
      const [up, down] = [Buffer.alloc(1_000_003, 'upward'), Buffer.alloc(1_000_003, 'downwards')];
      const consume = (event) => event.type === 'data' && event.channel.consumed(event.data.length);
      pair.server.onEvent = (event) => (event.type === 'channel-open' ? event.accept().write(down) : consume(event));
      pair.client.onEvent = (event) =>
        void (event.type === 'channel-opened' ? event.channel.write(up) : consume(event));
      pair.client.machine.openChannel('session');
      pair.settle();
      expect([received(pair.server).equals(up), received(pair.client).equals(down)]).to.eql([true, true]);
      expect(pair.client.eventsOf('new-keys').length).to.be.above(10);
    });
  }

  it('asks for no credentials until the host key has been accepted', () => {
    const pair = pairOf();
    pair.client.onEvent = ({ type }) => type === 'host-key';
    expect(pair.settle().client.eventsOf('credentials')).to.eql([]);
    pair.client.eventsOf('host-key')[0].accept();
    expect(pair.settle().client.eventsOf('logged-in')).to.have.length(1);
  });

  it('times out a login whose decision is never answered, and ignores the late answer', () => {
    const pair = pairOf({ server: { timeout: 5000 } });
    pair.server.onEvent = ({ type }) => type === 'login';
    expect(errorOf(pair.settle().advance(4999).server)).to.equal(undefined);
    expect(errorOf(pair.advance(1).server).code).to.equal('TIMEOUT');
    pair.server.eventsOf('login')[0].accept();
    expect(pair.settle().server.events.at(-1).type).to.equal('closed');
    expect(pair.client.eventsOf('logged-in')).to.eql([]);
  });

  it('notices the end of the stream while a login is being judged', () => {
    const pair = pairOf();
    pair.server.onEvent = ({ type }) => type === 'login';
    pair.settle().server.machine.end(0);
    expect(errorOf(pair.settle().server).code).to.equal('CONNECTION_LOST');
  });

  it('keeps an idle link alive for a day, and gives a silent one up after three keepalives', () => {
    const pair = pairOf().settle().advance(86_400_000);
    expect(errorOf(pair.client)).to.equal(undefined);
    pair.client.tamper = pair.server.tamper = () => NONE;
    expect(errorOf(pair.advance(89_000).client)).to.equal(undefined);
    expect(errorOf(pair.advance(31_000).client).code).to.equal('TIMEOUT');
  });

  it('sends what is queued before it closes, even from the middle of a rekey', () => {
    const pair = pairOf().settle();
    const channel = pair.client.machine.openChannel('session');
    pair.settle();
    channel.write(Buffer.alloc(1_000_000));
    pair.client.machine.rekey();
    pair.client.machine.close();
    expect(received(pair.settle().server)).to.have.length(1_000_000);
    expect(errorOf(pair.server).code).to.equal('DISCONNECTED');
  });

  it('ends in CORRUPT_PACKET for a flipped bit, and delivers none of that packet', () => {
    const pair = pairOf().settle();
    const channel = pair.client.machine.openChannel('session');
    pair.settle();
    pair.client.tamper = (bytes) => bytes.with(20, bytes[20] ^ 1);
    channel.write(Buffer.alloc(100));
    expect(errorOf(pair.settle().server).code).to.equal('CORRUPT_PACKET');
    expect([received(pair.server).length, errorOf(pair.client).reason]).to.eql([0, 5]);
  });

  it('refuses to open a channel before login', () => {
    expect(() => pairOf().client.machine.openChannel('session')).to.throw('logged-in');
  });

  it('traces every message by name, and no password', () => {
    const traced = [];
    const pair = pairOf({ client: { trace: (message) => traced.push(message) }, server: { methods: ['password'] } });
    pair.client.onEvent = (event) => {
      if (event.type === 'credentials') event.answer({ username: 'ada', passwordAttempts: 1 });
      else if (event.type === 'password') event.answer('hunter2');
      else return false;
      return true;
    };
    pair.settle();
    expect(traced.filter(({ section }) => section === undefined)).to.eql([]);
    expect(traced.at(-1).name).to.equal('USERAUTH_SUCCESS');
    const password = traced.flatMap(({ fields }) => fields).find(({ name }) => name === 'password');
    expect(password).to.include({ secret: true, value: undefined });
  });
});
