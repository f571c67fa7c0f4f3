import { appendFileSync, chmodSync, existsSync, rmSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { connect } from '@hawser/ssh';
import {
  dialLoopback,
  hawserScript,
  makeKeyFile,
  needsPeers,
  runHawser,
  runSsh,
  startHawser,
  startSsh,
  tempFolder,
} from '@hawser/testkit';
import { expect } from 'chai';
import { listeningPort, service, startServe } from './launch.ts';
import { connectTo, straggler } from './serve-clients.ts';

describe('hawser serve', () => {
  needsPeers('ssh');
  let served;
  before(async () => {
    const runOptions = { home: tempFolder(), env: { API_TOKEN: 'secret' } };
    served = { home: runOptions.home, ...(await startServe({ runOptions })) };
  });

  it('binds a bare port to loopback, and prints nothing on stdout', async () => {
    const server = startHawser(['serve', '--listen', '0', ...served.flags]);
    const port = await listeningPort(server);
    server.kill('SIGINT');
    expect(await server.exit).to.include({ exitCode: 0, stdout: '', stderr: `Listening on 127.0.0.1:${port}\n` });
  });

  it('runs commands at home, in a clean environment', async () => {
    const lines = (await runSsh(served.login, 'pwd; env')).stdout.split('\n');
    expect(lines).to.include.members([served.home, `HOME=${served.home}`, `USER=${userInfo().username}`]);
    expect(lines.join('\n')).not.to.match(/API_TOKEN|SSH_ORIGINAL_COMMAND/);
  });

  it('runs a login shell when there is no command', async () => {
    const result = await startSsh(served.login, undefined, { stdin: 'echo "$0"; exit 9\n' }).exit;
    expect(result.exitCode).to.equal(9);
    expect(result.stdout).to.match(/^-\w+\n$/m);
  });

  it('lets a command open its own output by name', async () => {
    const result = await runSsh(served.login, 'echo out > /dev/stdout; echo err > /dev/stderr');
    expect(result).to.include({ exitCode: 0, stdout: 'out\n', stderr: 'err\n' });
  });

  it('reports the signal that killed a command', async () => {
    expect(await (await connectTo(served)).run('kill -USR1 $$')).to.include({ exitCode: null, exitSignal: 'USR1' });
  });

  it('ends a session whose command leaves its input unread', async () => {
    expect(await runSsh(served.login, 'exit 3', { stdin: Buffer.alloc(20_000_000) })).to.include({ exitCode: 3 });
  });

  it('runs a forced command in place of any other', async () => {
    const { login } = await startServe({ keyOptions: 'command="echo forced:$SSH_ORIGINAL_COMMAND"' });
    expect((await runSsh(login, 'echo $free')).stdout).to.equal('forced:echo $free\n');
    expect((await startSsh(login, undefined, { stdin: 'echo free\n' }).exit).stdout).to.equal('forced:\n');
  });

  it('admits only the name that it serves, and logs each outcome', async () => {
    const { login, server, userKey } = await startServe({ flags: ['--user', 'skipper'] });
    expect((await runSsh(login, 'true')).exitCode).to.equal(255);
    await server.stderr.waitFor(/Refused .* only "skipper" is served[^]*did not log in/);
    expect((await runSsh({ ...login, username: 'skipper' }, 'true')).exitCode).to.equal(0);
    const [line] = await server.stderr.waitFor(/Accepted "skipper" from 127\.0\.0\.1:\d+ .*\n/);
    expect(line).to.include(userKey.fingerprint);
  });

  it('logs a hostile user name harmlessly', async () => {
    const { login, userKey, server } = served;
    const username = 'x\nAccepted\x1b[2J';
    await connect({
      host: '127.0.0.1',
      port: login.port,
      trustHost: login.hostKey,
      username,
      privateKey: userKey.privateText,
    }).catch(() => undefined);
    await server.stderr.waitFor(/Refused "x\\x0aAccepted\\x1b\[2J"/);
  });

  it('goes on after a caller that is not SSH', async () => {
    (await dialLoopback(served.login.port)).end('GET / HTTP/1.1\r\n\r\n');
    await served.server.stderr.waitFor(/Connection from 127\.0\.0\.1:\d+: The client did not log in/);
    expect((await runSsh(served.login, 'echo still')).stdout).to.equal('still\n');
  });

  it('follows authorized_keys as it changes, and reports bad lines by number', async () => {
    const { login, server, authorizedKeys } = await startServe();
    const newcomer = await makeKeyFile();
    const admits = async (identity) => (await runSsh({ ...login, identity }, 'true')).exitCode === 0;
    expect(await admits(newcomer.path)).to.be.false;
    appendFileSync(authorizedKeys, `rubbish\n${newcomer.publicLine}\n`);
    expect(await admits(newcomer.path)).to.be.true;
    await server.stderr.waitFor(/authorized_keys:2: /);
    writeFileSync(authorizedKeys, newcomer.publicLine);
    expect(await admits(login.identity)).to.be.false;
    rmSync(authorizedKeys);
    expect(await admits(newcomer.path)).to.be.false;
  });

  it('serves one connection with --stdio', async () => {
    const ProxyCommand = [process.execPath, hawserScript(), 'serve', '--stdio', ...served.flags]
      .map((word) => `'${word}'`)
      .join(' ');
    const result = await runSsh({ ...served.login, options: { ProxyCommand } }, 'cat; exit 6', { stdin: 'ahoy' });
    expect(result).to.include({ exitCode: 6, stdout: 'ahoy' });
    expect(result.stderr).to.include('Accepted');
  });

  it('does not start with a host key that others can read, or on a port in use', async () => {
    const { flags, hostKey } = await service();
    const busy = await runHawser(['serve', '--listen', String(served.login.port), ...flags]);
    expect(busy.exitCode).to.equal(1);
    expect(busy.stderr).to.match(/^hawser serve: .*the port is in use.*\n$/);
    chmodSync(hostKey.path, 0o640);
    const open = await runHawser(['serve', '--listen', '0', ...flags]);
    expect(open.exitCode).to.equal(1);
    expect(open.stderr).to.match(/^hawser serve: .*0640 are too open.*\n$/);
  });

  describe('leaves no process behind', () => {
    for (const [when, end] of Object.entries({
      'the command ends': ({ command }) => command.stdin.end(),
      'the channel is closed': ({ command }) => command.close(),
      'the connection ends': ({ client }) => client.close(),
    })) {
      it(`when ${when}`, async () => {
        const background = await straggler();
        const client = await connectTo(served);
        const command = await client.exec(`${background.command} cat`);
        await background.alive;
        await end({ client, command });
        await background.dead;
      });
    }

    it('when it gets SIGTERM, and passes no cut input off as whole', async () => {
      const background = await straggler();
      const { server, login } = await startServe();
      const proof = join(tempFolder(), 'whole');
      const ssh = startSsh(login, `${background.command} trap '' TERM; echo ready; cat && touch ${proof}`);
      await Promise.all([background.alive, ssh.stdout.waitFor(/ready/)]);
      server.kill('SIGTERM');
      expect((await server.exit).exitCode).to.equal(0);
      await background.dead;
      expect((await ssh.exit).exitCode).to.equal(255);
      expect(existsSync(proof)).to.be.false;
    });
  });
});
