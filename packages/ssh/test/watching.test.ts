import { createDecipheriv } from 'node:crypto';
import { inspect } from 'node:util';
import { accept, formatMessage, listen } from '@hawser/ssh';
import { listenOnLoopback, LOOPBACK, needsPeers, startSshd } from '@hawser/testkit';
import { expect } from 'chai';
import { clientOptions, dial, echo, failure, serve, serverOptions, userKey } from './setup.ts';

/** All three hooks, which note what they get by the connection that it came with. */
function recorder() {
  const records = new Map();
  const of = (connection) => {
    if (!records.has(connection))
      records.set(connection, { connection, messages: [], keys: [], sent: [], received: [], ends: 0 });
    return records.get(connection);
  };
  const hooks = {
    trace: (message, connection) => of(connection).messages.push(message),
    keyLog: (entry, connection) => of(connection).keys.push(entry),
    capture: (connection) => ({
      data: (direction, bytes) => of(connection)[direction].push(Buffer.from(bytes)),
      end: () => of(connection).ends++,
    }),
  };
  return { hooks, all: () => [...records.values()], text: () => inspect(records, { depth: null }) };
}

const linesOf = ({ messages }) => messages.map(formatMessage).join('\n');

describe('trace, keyLog and capture', () => {
  it("tell a server's connections apart, and see what the clients see", async () => {
    const [ours, theirs] = [recorder(), recorder()];
    const server = await serve({ exec: echo, ...ours.hooks });
    expect(ours.all(), 'before any connection').to.eql([]);
    const clients = await Promise.all([dial(server, theirs.hooks), dial(server, theirs.hooks)]);
    await Promise.all(clients.map((client) => client.close()));
    await server.close();

    expect(new Set([...ours.all(), ...theirs.all()].map(({ connection }) => connection.number)).size).to.equal(4);
    const here = { address: LOOPBACK, port: server.port };
    for (const client of theirs.all()) {
      const served = ours.all().find(({ connection }) => connection.remote.port === client.connection.local.port);
      expect(client.connection).to.deep.include({ role: 'client', dialled: true, remote: here });
      expect(served.connection).to.deep.include({ role: 'server', dialled: false, local: here });
      expect(Buffer.concat(served.received)).to.eql(Buffer.concat(client.sent));
      expect(Buffer.concat(served.sent)).to.eql(Buffer.concat(client.received));
      expect(served.keys[0].sessionId).to.eql(client.keys[0].sessionId);
      expect([served.ends, client.ends]).to.eql([1, 1]);
    }
  });

  it('work with accept, and on each hop that is given them', async () => {
    const [target, hops] = [recorder(), recorder()];
    const port = await listenOnLoopback((socket) => void accept(socket, { ...serverOptions, ...target.hooks }));
    const gate = await serve({ forwarding: { connect: () => true } });
    const via = { ...clientOptions, host: LOOPBACK, port: gate.port };
    await (await dial({ port }, { via: { ...via, ...hops.hooks }, ...hops.hooks })).close();
    const [outer, inner] = hops.all();
    expect(linesOf(outer)).to.include('direct-tcpip');
    expect([outer.connection.remote.port, inner.connection.remote]).to.eql([gate.port, undefined]);
    expect(Buffer.concat(inner.received)).to.eql(Buffer.concat(target.all()[0].sent));

    const last = recorder();
    await dial({ port }, { via, ...last.hooks });
    expect(last.all()).to.have.length(1);
  });

  it('are refused in the wrong shape, before anything is dialled or heard', async () => {
    const server = await serve();
    for (const [name, value] of Object.entries({ trace: true, traceSecrets: 'no', keyLog: 'keys', capture: {} })) {
      const pattern = new RegExp(`^The option ${name} must be`);
      await failure(dial(server, { [name]: value }), 'INVALID_ARGUMENT', pattern);
      await failure(listen({ ...serverOptions, port: 0, [name]: value }), 'INVALID_ARGUMENT', pattern);
    }
    expect(server.connections).to.eql([]);
  });

  it('end only their own connection by throwing', async () => {
    const cause = new Error('The disk is full.');
    const fail = () => {
      throw cause;
    };
    for (const hook of [{ trace: fail }, { keyLog: fail }, { capture: fail }, { capture: () => ({ data: fail }) }]) {
      expect((await failure(dial(await serve(), hook), 'HANDLER_FAILED')).cause).to.equal(cause);

      let first;
      const [[name, broken]] = Object.entries(hook);
      const server = await serve({
        [name]: (...args) => ((first ??= args.at(-1)) === args.at(-1) ? broken() : undefined),
      });
      await dial(server).catch(() => undefined);
      expect(await server.connections[0].closed).to.include({ code: 'HANDLER_FAILED', cause });
      await dial(server);
    }
  });

  it('share no bytes with the application', async () => {
    const dataOf = ({ name, fields }) => (name === 'CHANNEL_DATA' ? [fields[1].value] : []);
    const kept = [];
    const server = await serve({ exec: echo, trace: (message) => dataOf(message)[0]?.fill(0) });
    const client = await dial(server, { trace: (message) => kept.push(...dataOf(message)) });
    const command = await client.exec('cat');
    const input = Buffer.from('ahoy');
    await command.stdin.write(input);
    await command.stdin.end();
    for await (const chunk of command.stdout) {
      expect(Buffer.from(chunk).toString()).to.equal('ahoy');
      for (const bytes of [input, chunk]) bytes.fill(0);
    }
    expect(kept.map((bytes) => Buffer.from(bytes).toString())).to.eql(['ahoy', 'ahoy']);
  });

  for (const traceSecrets of [undefined, true]) {
    it(`${traceSecrets ? 'show' : 'hide'} passwords, new passwords and responses, at both ends`, async () => {
      const { hooks, all, text } = recorder();
      const watch = { trace: hooks.trace, traceSecrets };
      const auth = {
        password: () => ({ changePassword: 'Choose another.' }),
        changePassword: () => true,
        keyboardInteractive: async ({ ask }) => (await ask({ prompts: [{ prompt: 'Code: ' }] })).length === 1,
      };
      const server = await serve({ auth, ...watch });
      await dial(server, { ...watch, password: 'swordfish', newPassword: () => 'marlin', methods: ['password'] });
      await dial(server, { ...watch, keyboardInteractive: () => ['halibut'] });
      for (const secret of ['swordfish', 'marlin', 'halibut']) {
        expect(all().filter((record) => linesOf(record).includes(secret))).to.have.length(traceSecrets ? 2 : 0);
        expect(text().includes(secret), secret).to.equal(traceSecrets === true);
      }
    });
  }

  describe('with sshd', () => {
    needsPeers('sshd');

    it("give keys that open sshd's packets in OpenSSL, and a line for each exchange", async () => {
      const sshd = await startSshd({ authorizedKeys: [userKey.publicKey.toString()] });
      const { hooks, all } = recorder();
      const login = { username: sshd.username, trustHost: sshd.hostKey.publicLine };
      const options = { algorithms: { cipher: ['aes256-gcm@openssh.com'] }, rekey: { bytes: 50_000 } };
      const client = await dial(sshd, { ...login, ...options, ...hooks });
      await client.run('head -c 3000000 /dev/zero');
      await client.close();

      const [{ keys, messages, received }] = all();
      const sent = (wanted) => messages.filter(({ direction, name }) => direction === 'sent' && name === wanted);
      const cookies = sent('KEXINIT').map(({ fields }) => Buffer.from(fields[0].value).toString('hex'));
      expect(keys.length).to.be.above(1).and.equal(sent('NEWKEYS').length);
      for (const [index, { line }] of keys.entries())
        expect(line).to.match(new RegExp(`^${cookies[index]} SHARED_SECRET [0-9a-f]+$`));
      expect(keys[1].sessionId).to.eql(keys[0].exchangeHash).and.not.eql(keys[1].exchangeHash);

      const stream = Buffer.concat(received);
      let at = stream.indexOf('\n') + 1;
      for (let clear = 0; clear < 3; clear++) at += 4 + stream.readUInt32BE(at);
      const end = at + 4 + stream.readUInt32BE(at);
      const { key, iv } = keys[0].serverToClient;
      const gcm = createDecipheriv('aes-256-gcm', key, iv).setAAD(stream.subarray(at, at + 4));
      gcm.setAuthTag(stream.subarray(end, end + 16));
      expect(Buffer.concat([gcm.update(stream.subarray(at + 4, end)), gcm.final()]).toString()).to.include(
        'server-sig-algs',
      );
    });
  });
});
