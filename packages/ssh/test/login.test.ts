import { inspect } from 'node:util';
import { generateKey, listen, parseAuthorizedKeys } from '@hawser/ssh';
import { expect } from 'chai';
import { dial, failure, hostKey, serve, serverOptions, userKey } from './setup.ts';

const whoami = ({ user, stdout }) => stdout.write(JSON.stringify(user));
const password = ({ password }) => password === 'hunter2';

describe('logging in', () => {
  it('takes the right password, and names neither that nor a wrong one in its error', async () => {
    const server = await serve({ auth: { password }, exec: whoami });
    expect((await (await dial(server, { password: 'hunter2' })).run('')).stdout).to.equal('"ada"');
    const error = await failure(dial(server, { password: 'hunter3' }), 'AUTH_FAILED', /takes password.*refused/);
    expect(inspect([error, await server.connections[1].closed])).not.to.include('hunter');
  });

  it('asks a password function again after a refusal, and never when the server takes none', async () => {
    const asked = [];
    const options = { privateKey: [], password: async ({ attempt }) => `hunter${asked.push(attempt)}` };
    await failure(dial(await serve(), options), 'AUTH_FAILED');
    expect(asked).to.eql([]);
    await dial(await serve({ auth: { password } }), options);
    expect(asked).to.eql([1, 2]);
  });

  it('tries keys in order, given as keys, text or encrypted bytes', async () => {
    const server = await serve();
    const stranger = await (await generateKey('ecdsa')).export();
    const encrypted = Buffer.from(await userKey.export({ passphrase: 'open' }));
    await dial(server, { privateKey: [stranger, encrypted], passphrase: 'open' });
    await failure(dial(server, { privateKey: stranger }), 'AUTH_FAILED', /ecdsa-sha2-nistp256 key SHA256:/);
    await failure(dial(server, { privateKey: encrypted }), 'PASSPHRASE_REQUIRED');
    await failure(dial(server, { privateKey: userKey.publicKey }), 'INVALID_ARGUMENT', /public key/);
    await failure(dial(server, { privateKey: Promise.resolve(userKey) }), 'INVALID_ARGUMENT', /Await/);
    expect(server.connections).to.have.length(2);
  });

  it('signs through any signer, on both ends, and only with a key that the server would take', async () => {
    const signed = [];
    const remote = (name, key) => ({
      publicKey: key.publicKey,
      sign: async (...request) => signed.push(name) && key.sign(...request),
    });
    const keyQuery = ({ key }) => key.equals(userKey.publicKey);
    const server = await serve({ hostKeys: [remote('host', hostKey)], auth: { ...serverOptions.auth, keyQuery } });
    await dial(server, { privateKey: [remote('stranger', hostKey), remote('user', userKey)] });
    expect(signed).to.eql(['host', 'user']);
  });

  it('ends only that connection when a host key fails to sign', async () => {
    const server = await serve({ hostKeys: [{ publicKey: hostKey.publicKey, sign: () => Promise.reject(Error()) }] });
    await failure(dial(server), 'DISCONNECTED', /signing failed/);
    expect((await server.connections[0].closed).code).to.equal('SIGNING_FAILED');
  });

  it('never shows the handler a key that did not sign', async () => {
    const seen = [];
    const server = await serve({ auth: { publicKey: ({ key }) => seen.push(key) > 0 } });
    const impostor = { publicKey: userKey.publicKey, sign: (...request) => hostKey.sign(...request) };
    await failure(dial(server, { privateKey: impostor }), 'AUTH_FAILED');
    expect(seen).to.eql([]);
  });

  it('takes only an explicit yes, and reports an answer that is a mistake', async () => {
    let answer;
    const server = await serve({ auth: { publicKey: async () => answer() } });
    for (const no of [
      false,
      undefined,
      null,
      0,
      { user: undefined },
      { user: '' },
      { user: 0 },
      { user: 'ada', restrictions: undefined },
      { user: null, restrictions: {} },
    ]) {
      answer = () => no;
      await failure(dial(server), 'AUTH_FAILED');
    }
    expect(server.errors).to.eql([]);

    const mistakes = [1, 'yes', {}, [], Error(), { ok: false }, { next: [] }, { next: ['none'] }, { next: 'password' }];
    mistakes.push({ restrictions: { tunnel: 1 } }, { user: 'ada', restrictions: { command: ['ls'] } });
    mistakes.push({ user: Promise.resolve() }, { user: 'ada', restrictions: Promise.resolve({ command: 'ls' }) });
    mistakes.push({ user: 'ada', command: 'ls' }, { user: 'ada', restrictions: new Map([['command', 'ls']]) });
    mistakes.push({ user: 'ada', next: ['publickey'] });
    for (answer of [...mistakes.map((mistake) => () => mistake), () => JSON.parse('')]) {
      await failure(dial(server), 'AUTH_FAILED');
    }
    expect(server.errors.map(({ code }) => code)).to.eql(Array(mistakes.length + 1).fill('HANDLER_FAILED'));
  });

  it("hands the application's own user to sessions", async () => {
    const server = await serve({ auth: { none: ({ username }) => ({ user: { id: 7, username } }) }, exec: whoami });
    const client = await dial(server, { privateKey: undefined });
    expect(JSON.parse((await client.run('')).stdout)).to.eql({ id: 7, username: 'ada' });
    expect(await server.connections[0].loggedIn).to.eql({ username: 'ada', user: { id: 7, username: 'ada' } });
  });

  it('can want a key and then a password, and keeps the restrictions of both', async () => {
    const steps = [];
    const server = await serve({
      auth: {
        first: ['publickey'],
        publicKey: () => ({ next: ['password'], restrictions: { command: 'backup' } }),
        password: (attempt) => steps.push(...attempt.completed.map(({ method }) => method)) && password(attempt),
      },
      exec: ({ command, stdout }) => stdout.write(command),
    });
    await failure(dial(server), 'AUTH_FAILED', /first step/);
    await failure(dial(server, { privateKey: [], password: 'hunter2' }), 'AUTH_FAILED');
    expect((await (await dial(server, { password: 'hunter2' })).run('sh')).stdout).to.equal('backup');
    expect(steps).to.eql(['publickey']);
  });

  it('puts a forced command in place of exec, shell and subsystems', async () => {
    const keys = parseAuthorizedKeys(`command="backup" ${userKey.publicKey}`);
    const free = ({ stdout }) => stdout.write('free');
    const client = await dial(
      await serve({
        auth: { publicKey: ({ key }) => keys.find(key) },
        exec: ({ command, originalCommand, stdout }) => stdout.write(`${command} for ${originalCommand}`),
        shell: free,
        subsystems: { sftp: free },
      }),
    );
    const started = [await client.exec('sh'), await client.shell(), await client.subsystem('sftp')];
    const outputs = await Promise.all(started.map(({ stdout }) => stdout.text()));
    expect(outputs).to.eql(['backup for sh', 'backup for undefined', 'backup for sftp']);
  });

  it('shows a banner without its control characters', async () => {
    const banners = [];
    const server = await serve({ auth: { ...serverOptions.auth, banner: 'Keep out\r\n\x1b[2J' } });
    await dial(server, { onBanner: (text) => banners.push(text) });
    expect(banners).to.eql(['Keep out\n\\x1b[2J']);
  });

  it('names a mistake in the options before any connection is made', async () => {
    const server = await serve();
    const mistakes = { username: undefined, host: '', port: 70_000, password: 1234, timeout: NaN, window: 0 };
    Object.assign(mistakes, { signal: new AbortController(), keepalive: 5000, compression: true, rekey: { byte: 1 } });
    for (const [name, value] of Object.entries(mistakes)) {
      await failure(dial(server, { [name]: value }), 'INVALID_ARGUMENT', new RegExp(name));
    }
    expect(server.connections).to.eql([]);
    for (const [name, value] of Object.entries({
      hostKeys: [],
      auth: { publickey: () => true },
      host: '',
      port: undefined,
      exec: 'ls',
    })) {
      await failure(listen({ ...serverOptions, port: 0, [name]: value }), 'INVALID_ARGUMENT', new RegExp(name));
    }
  });
});
