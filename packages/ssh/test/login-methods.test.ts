import { join } from 'node:path';
import { parsePublicKey } from '@hawser/ssh';
import { makeKeyFile, needsPeers, runSsh, startPython, startSshd, tempFile } from '@hawser/testkit';
import { expect } from 'chai';
import { dial, failure, hostKey, latch, serve, userKey } from './setup.ts';

const asyncssh = (role, job) =>
  startPython('asyncssh', [join(import.meta.dirname, 'asyncssh_logins.py'), role, JSON.stringify(job)]);
const exec = () => 42;
const ourHostKey = hostKey.publicKey.toString();

const expiring = {
  password: ({ password }) => password === 'expired' && { changePassword: 'Choose another' },
  changePassword: ({ password, newPassword }) => password === 'expired' && newPassword === 'brand new',
};

async function twoRounds({ ask }) {
  const [name, code] = await ask({ name: 'Harbour', prompts: [{ prompt: 'Name: ', echo: true }, 'Code: '] });
  await ask({ instruction: 'One moment', prompts: [] });
  return name === 'ada' && code === '1234';
}

describe('our client against asyncssh', () => {
  needsPeers('ssh', 'asyncssh');

  async function peer(method) {
    const key = await makeKeyFile();
    const { stdout } = asyncssh('server', { method, hostKey: key.path, clientHostKey: userKey.publicKey.toString() });
    const port = Number((await stdout.waitFor(/^\d+\n/))[0]);
    return async (options) => {
      const client = await dial({ port }, { trustHost: key.publicLine, privateKey: [], ...options });
      expect((await client.run('x')).exitCode).to.equal(42);
    };
  }

  it('gives a password, and changes one that has expired', async () => {
    const logIn = await peer('password');
    await logIn({ password: 'hunter2' });
    await failure(logIn({ password: 'expired' }), 'AUTH_FAILED', /must be changed: Choose another/);
    const prompts = [];
    await logIn({ password: 'expired', newPassword: ({ prompt }) => (prompts.push(prompt) === 1 ? 'x' : 'brand new') });
    expect(prompts).to.eql(['Choose another', 'Too short']);
  });

  it('answers keyboard-interactive, and shows a round that has no prompt', async () => {
    const logIn = await peer('keyboard-interactive');
    const rounds = [];
    await logIn({ keyboardInteractive: (round) => rounds.push(round) === 1 && ['ada', '1234'] });
    expect(rounds.map(({ instruction, prompts }) => [instruction, ...prompts.map(({ echo }) => echo)])).to.eql([
      ['Halt', true, false],
      ['Welcome'],
    ]);
    await failure(
      logIn({ keyboardInteractive: () => ['ada', '0000'] }),
      'AUTH_FAILED',
      /keyboard-interactive \(refused/,
    );
    await failure(logIn({ password: 'hunter2' }), 'AUTH_FAILED', /asks "Name:", "Code:"/);
  });

  it('gives a password to a server that takes it only by keyboard-interactive', async () => {
    const logIn = await peer('password-prompt');
    await logIn({ password: 'hunter2' });
    await failure(logIn({ password: 'wrong' }), 'AUTH_FAILED');
  });

  it('logs in by its host', async () => {
    const logIn = await peer('hostbased');
    const hostbased = { privateKey: userKey, host: 'build.example', username: 'ci' };
    await logIn({ hostbased });
    await failure(logIn({ hostbased: { ...hostbased, privateKey: hostKey } }), 'AUTH_FAILED', /host key SHA256/);
  });
});

describe('asyncssh against our server', () => {
  needsPeers('ssh', 'asyncssh');
  const exitOf = async ({ port }, options) =>
    (await asyncssh('client', { method: '', port, hostKey: ourHostKey, options }).exit).exitCode;

  it('changes its password', async () => {
    expect(await exitOf(await serve({ auth: expiring, exec }), { password: 'expired' })).to.equal(42);
  });

  it('logs in by its host', async () => {
    const { path, publicLine } = await makeKeyFile();
    const hostbased = ({ key, clientHost, clientUsername }) =>
      key.equals(parsePublicKey(publicLine)) && clientHost === 'build.example' && clientUsername === 'ci';
    const server = await serve({ auth: { hostbased }, exec });
    const options = { client_host_keys: [path], client_host: 'build.example', client_username: 'ci' };
    expect(await exitOf(server, options)).to.equal(42);
    expect(await exitOf(server, { ...options, client_username: 'eve' })).to.equal(1);
  });
});

describe('the real ssh and sshd', () => {
  needsPeers('ssh', 'sshd');

  /** `answers` are the arms of a shell `case` on the prompt. */
  function sshAnswering({ port }, answers) {
    const script = tempFile('askpass', `#!/bin/sh\ncase "$1" in ${answers} esac\n`, 0o700);
    const options = { NumberOfPasswordPrompts: '1' };
    return runSsh({ port, hostKey: ourHostKey, password: '', options }, 'x', { env: { SSH_ASKPASS: script } });
  }

  it('answers our keyboard-interactive', async () => {
    const server = await serve({ auth: { keyboardInteractive: twoRounds }, exec });
    expect(await sshAnswering(server, '*Name*) echo ada;; *Code*) echo 1234;;')).to.include({ exitCode: 42 });
    expect(await sshAnswering(server, '*) echo no;;')).to.include({ exitCode: 255 });
  });

  it('changes its password on our server', async () => {
    const result = await sshAnswering(
      await serve({ auth: expiring, exec }),
      '*new*) echo brand new;; *) echo expired;;',
    );
    expect(result.exitCode, result.stderr).to.equal(42);
  });

  it('use host-bound requests with us, in both roles', async () => {
    const methods = [];
    const trace = ({ fields }) =>
      methods.push(...fields.filter(({ name }) => name === 'method').map(({ value }) => value));
    const server = await serve({ auth: { publicKey: () => true }, exec, trace });
    await runSsh({ port: server.port, hostKey: ourHostKey, identity: (await makeKeyFile()).path }, 'x');
    expect(methods.splice(0).at(-1)).to.equal('publickey-hostbound-v00@openssh.com');

    const sshd = await startSshd({ authorizedKeys: [userKey.publicKey.toString()] });
    await dial(sshd, { username: sshd.username, trustHost: sshd.hostKey.publicLine, trace });
    expect(methods).to.eql(['publickey-hostbound-v00@openssh.com']);
  });

  it('takes two keys from us, one after the other', async () => {
    const authorizedKeys = [userKey, hostKey].map(({ publicKey }) => publicKey.toString());
    const sshd = await startSshd({ authorizedKeys, config: ['AuthenticationMethods publickey,publickey'] });
    const login = { username: sshd.username, trustHost: sshd.hostKey.publicLine };
    await failure(dial(sshd, login), 'AUTH_FAILED', /first step/);
    expect(await (await dial(sshd, { ...login, privateKey: [userKey, hostKey] })).run('true')).to.include({
      exitCode: 0,
    });
  });
});

describe('a keyboard-interactive handler', () => {
  it('admits nobody if it forgets to await its question', async () => {
    const server = await serve({ auth: { keyboardInteractive: ({ ask }) => Boolean(ask({ prompts: ['Code: '] })) } });
    await failure(dial(server, { keyboardInteractive: () => ['x'], promptAttempts: 1 }), 'AUTH_FAILED');
    expect(server.errors[0].message).to.include('did not await ask');
  });

  it('is told when the client turns to another method or hangs up, and its verdict then counts for nothing', async () => {
    const told = [latch(), latch()];
    const waiting = [...told];
    async function keyboardInteractive({ ask }) {
      await ask({ prompts: ['Code: '] }).catch(waiting.shift().open);
      return true;
    }
    const server = await serve({ auth: { keyboardInteractive, password: () => false } });
    const methods = ['keyboard-interactive', 'password'];
    await failure(dial(server, { keyboardInteractive: () => undefined, password: 'x', methods }), 'AUTH_FAILED');
    await failure(dial(server, { keyboardInteractive: () => JSON.parse('') }), 'HANDLER_FAILED');
    expect((await Promise.all(told)).map(({ code }) => code)).to.eql(['AUTH_FAILED', 'DISCONNECTED']);
    expect(server.errors).to.eql([]);
  });

  it('can be the second factor', async () => {
    const auth = {
      first: ['publickey'],
      publicKey: () => ({ next: ['keyboard-interactive'] }),
      keyboardInteractive: twoRounds,
    };
    const server = await serve({ auth, exec });
    const keyboardInteractive = () => ['ada', '1234'];
    await failure(dial(server, { privateKey: [], keyboardInteractive }), 'AUTH_FAILED');
    expect(await (await dial(server, { keyboardInteractive })).run('')).to.include({ exitCode: 42 });
  });
});
