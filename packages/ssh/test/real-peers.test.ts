import { once } from 'node:events';
import { sshRsa } from '@hawser/legacy';
import { defaultAlgorithms, parseKnownHosts, parsePublicKey } from '@hawser/ssh';
import {
  LOOPBACK,
  makeKeyFile,
  needsPeers,
  onCleanup,
  runDbclient,
  runSsh,
  startDropbear,
  startSshd,
} from '@hawser/testkit';
import { expect } from 'chai';
import ssh2 from 'ssh2';
import { dial, echo, failure, hostKey, MiB, noise, serve, sha256, userKey } from './setup.ts';

const authorizedKeys = [userKey.publicKey.toString()];
const loginTo = (peer, options = {}) =>
  dial(peer, { username: peer.username, trustHost: peer.hostKey.publicLine, ...options });

async function echoes(client, length) {
  const cat = await client.exec('cat');
  const [hash] = await Promise.all([sha256(cat.stdout), cat.stdin.pipeFrom(noise(length))]);
  expect(hash).to.equal(await sha256(noise(length)));
}

function countKeyExchanges() {
  const counter = { count: 0, trace: (message) => (counter.count += Number(message.name === 'NEWKEYS') / 2) };
  return counter;
}

describe('our client against sshd', () => {
  needsPeers('sshd');

  it('gives output, exit codes and signals', async () => {
    const client = await loginTo(await startSshd({ authorizedKeys }));
    const result = { stdout: 'out\n', stderr: 'err\n', exitCode: 3, exitSignal: null };
    expect(await client.run('echo out; echo err >&2; exit 3')).to.eql(result);
    expect(await client.run('kill -TERM $$')).to.include({ exitCode: null, exitSignal: 'TERM' });
    expect(client.algorithms.strictKex).to.equal(true);
  });

  it('runs commands back to back at the limit of MaxSessions, and names that limit beyond it', async () => {
    const client = await loginTo(await startSshd({ authorizedKeys, config: ['MaxSessions 3'] }));
    async function worker() {
      for (let i = 0; i < 15; i++) expect((await client.run('cat', { stdin: `${i}` })).stdout).to.equal(`${i}`);
    }
    await Promise.all([worker(), worker(), worker()]);
    for (let i = 0; i < 3; i++) await client.exec('cat');
    await failure(client.run('true'), 'CHANNEL_REFUSED', /MaxSessions/);
  });

  it('starts a subsystem and a shell, and goes on after a refusal', async () => {
    const client = await loginTo(await startSshd({ authorizedKeys, config: ['Subsystem echo /bin/cat'] }));
    await failure(client.subsystem('none'), 'REQUEST_REFUSED');
    const [subsystem, shell] = [await client.subsystem('echo'), await client.shell()];
    await Promise.all([subsystem.stdin.end('ahoy'), shell.stdin.end('exit 4\n')]);
    expect([await subsystem.stdout.text(), (await shell.exit).exitCode]).to.eql(['ahoy', 4]);
  });

  it('reads stdout past 10 MiB of stderr that nobody reads', async () => {
    const client = await loginTo(await startSshd({ authorizedKeys }));
    const command = await client.exec('head -c 10485760 /dev/zero >&2; echo done');
    expect(await command.stdout.text()).to.equal('done\n');
  });

  for (const cipher of ['aes128-ctr', 'chacha20-poly1305@openssh.com', 'aes256-gcm@openssh.com']) {
    for (const who of ['sshd', 'we', 'both']) {
      it(`echoes through rekeys every 64 KiB that ${who} start, with ${cipher}`, async () => {
        const sshd = await startSshd({ authorizedKeys, config: who === 'we' ? [] : ['RekeyLimit 64K'] });
        const exchanges = countKeyExchanges();
        const rekey = who === 'sshd' ? {} : { bytes: 65_536 };
        const options = { algorithms: { cipher: [cipher] }, rekey, trace: exchanges.trace };
        await echoes(await loginTo(sshd, options), 3 * MiB);
        expect(exchanges.count).to.be.above(10);
      });
    }
  }

  it('uses different algorithms in each direction', async () => {
    const sshd = await startSshd({ authorizedKeys, config: ['LogLevel DEBUG1'] });
    const clientToServer = { cipher: ['aes192-ctr'], mac: ['hmac-sha2-512'] };
    const serverToClient = { cipher: ['chacha20-poly1305@openssh.com'] };
    await echoes(await loginTo(sshd, { algorithms: { clientToServer, serverToClient } }), MiB);
    await sshd.log.waitFor(/client->server cipher: aes192-ctr MAC: hmac-sha2-512 [^]*server->client cipher: chacha20/);
  });

  it('has keepalives answered, and rekeys by time', async () => {
    const seen = { REQUEST_FAILURE: 0, NEWKEYS: 0 };
    let client;
    await new Promise((resolve, reject) => {
      const trace = ({ name }) => ++seen[name] && seen.REQUEST_FAILURE >= 2 && seen.NEWKEYS >= 6 && resolve();
      const options = { trace, keepalive: { interval: 20, count: 500 }, rekey: { interval: 200 } };
      client = startSshd({ authorizedKeys }).then((sshd) => loginTo(sshd, options));
      client.catch(reject);
    });
    expect(await (await client).run('true')).to.include({ exitCode: 0 });
  });

  it('logs in with an RSA key, and prefers the host key type that it knows', async () => {
    const [rsa, ed25519] = [await makeKeyFile('rsa', { bits: 2048 }), await makeKeyFile()];
    const sshd = await startSshd({ hostKeys: [ed25519, rsa], authorizedKeys: [rsa.publicLine] });
    const trustHost = parseKnownHosts(`[${LOOPBACK}]:${sshd.port} ${rsa.publicLine}`);
    expect((await loginTo(sshd, { privateKey: rsa.privateText, trustHost })).hostKey.type).to.equal('ssh-rsa');
  });

  it('falls back to SHA-1 for a server that takes nothing else, but only after an opt-in', async () => {
    const { publicLine, privateText: privateKey } = await makeKeyFile('rsa', { bits: 2048 });
    const sshd = await startSshd({ authorizedKeys: [publicLine], config: ['PubkeyAcceptedAlgorithms ssh-rsa'] });
    await failure(loginTo(sshd, { privateKey }), 'AUTH_FAILED');
    const client = await loginTo(sshd, { privateKey, algorithms: { userKey: [...defaultAlgorithms.userKey, sshRsa] } });
    expect(await client.run('true')).to.include({ exitCode: 0 });
  });

  it('shows both lists when no cipher is shared, and what was tried when no key is taken', async () => {
    const old = await startSshd({ authorizedKeys, config: ['Ciphers 3des-cbc'] });
    await failure(loginTo(old), 'NO_COMMON_ALGORITHM', /3des-cbc.*aes128-gcm/s);
    await failure(loginTo(await startSshd()), 'AUTH_FAILED', /takes publickey.*ssh-ed25519 key SHA256/);
  });
});

describe('the real ssh against our server', () => {
  needsPeers('ssh');
  const login = ({ port }, more) => ({ port, hostKey: hostKey.publicKey.toString(), ...more });

  it('logs in with a password after a banner, and is refused a wrong one', async () => {
    const auth = { password: ({ password }) => password === 'pässword', banner: 'Welcome aboard\n' };
    const server = await serve({ auth, exec: () => 42 });
    const result = await runSsh(login(server, { password: 'pässword' }), 'x');
    expect(result).to.include({ exitCode: 42, stderr: 'Welcome aboard\n' });
    expect((await runSsh(login(server, { password: 'wrong' }), 'x')).stderr).to.include('Permission denied (password)');
  });

  it('gives a key and then a password, and reaches a subsystem', async () => {
    const auth = { first: ['publickey'], publicKey: () => ({ next: ['password'] }), password: () => true };
    const server = await serve({ auth, subsystems: { echo } });
    const both = { identity: (await makeKeyFile()).path, password: 'p', args: ['-s'] };
    expect(await runSsh(login(server, both), 'echo', { stdin: 'ahoy' })).to.include({ exitCode: 0, stdout: 'ahoy' });
  });

  for (const cipher of ['aes128-ctr', 'chacha20-poly1305@openssh.com']) {
    it(`echoes through rekeys that both start every 64 KiB, with ${cipher}`, async () => {
      const exchanges = countKeyExchanges();
      const rekey = { bytes: 65_536 };
      const server = await serve({ auth: { none: () => true }, exec: echo, rekey, trace: exchanges.trace });
      const options = { Ciphers: cipher, RekeyLimit: '64K' };
      const { stdoutBytes } = await runSsh(login(server, { options }), 'cat', { stdin: noise(3 * MiB) });
      expect(await sha256([stdoutBytes])).to.equal(await sha256(noise(3 * MiB)));
      expect(exchanges.count).to.be.above(10);
    });
  }

  it('signs with the RSA algorithm that our server-sig-algs lists', async () => {
    const algorithms = { userKey: ['rsa-sha2-256'] };
    const server = await serve({ algorithms, auth: { publicKey: () => true }, exec: echo });
    const { path } = await makeKeyFile('rsa', { bits: 2048 });
    expect(await runSsh(login(server, { identity: path }), 'cat')).to.include({ exitCode: 0 });
  });

  it('is refused a terminal and forwarding', async () => {
    const server = await serve({ auth: { none: () => true }, exec: echo });
    expect((await runSsh(login(server, { args: ['-tt'] }), 'x')).stderr).to.include('PTY allocation request failed');
    const forward = { args: ['-R', `0:${LOOPBACK}:${server.port}`], options: { ExitOnForwardFailure: 'yes' } };
    expect((await runSsh(login(server, forward), 'x')).stderr).to.include('remote port forwarding failed');
  });
});

describe('Dropbear', () => {
  needsPeers('dropbear');

  it('serves our client', async () => {
    const client = await loginTo(await startDropbear({ authorizedKeys }), { rekey: { bytes: 200_000 } });
    await echoes(client, 2 * MiB);
    expect(await client.run('exit 5')).to.include({ exitCode: 5 });
  });

  for (const [guess, kex] of Object.entries({ right: 'curve25519-sha256', wrong: 'ecdh-sha2-nistp384' })) {
    it(`logs in to our server after a ${guess} guess of the key exchange`, async () => {
      const key = await makeKeyFile();
      const guessed = [];
      const server = await serve({
        algorithms: { kex: [kex] },
        auth: { publicKey: (attempt) => attempt.key.equals(parsePublicKey(key.publicLine)) },
        exec: echo,
        trace: ({ fields }) => guessed.push(...fields.filter(({ name }) => name === 'firstKexPacketFollows')),
      });
      const login = { port: server.port, hostKey: hostKey.publicKey.toString(), identity: key.path };
      expect(await runDbclient(login, 'cat', { stdin: 'ahoy' })).to.include({ exitCode: 0, stdout: 'ahoy' });
      expect(guessed.map(({ value }) => value)).to.eql([false, true]);
    });
  }
});

describe("npm's ssh2", () => {
  it("takes our client's password", async () => {
    const server = new ssh2.Server({ hostKeys: [await hostKey.export()] }, (peer) => {
      peer.on('error', () => undefined);
      peer.on('authentication', (login) =>
        login.password === 'hunter2' ? login.accept() : login.reject(['password']),
      );
      peer.on('session', (accept) =>
        accept().on('exec', (start) => {
          const stream = start();
          stream.on('end', () => stream.exit(0)).pipe(stream);
        }),
      );
    });
    onCleanup(() => server.close());
    await once(server.listen(0, LOOPBACK), 'listening');
    await failure(dial(server.address(), { password: 'wrong' }), 'AUTH_FAILED');
    await echoes(await dial(server.address(), { password: 'hunter2' }), 3 * MiB);
  });
});
