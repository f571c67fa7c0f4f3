/** Other people's servers and clients as targets. Each lasts until the testkit cleans up. */
import { readFileSync } from 'node:fs';
import { generateKey, parsePrivateKey } from '@hawser/ssh';
import * as kit from '@hawser/testkit';
import { socketLine } from '../src/node/socket-line.ts';
import { hostKeys } from './targets.ts';

export const PASSWORD = 'open sesame';
/** From `openssl passwd -6 -salt hawser`. */
const HASH = '$6$hawser$yN0VueVRR/1Bfn31xHImpeN/cbbZF5BR35Ob1tBas83E4BbK0I8o5CxGV7DIzUdckOKkYxsQdt3gI39vhaPtD.';

async function server(start, { keyType = 'ed25519', password = undefined } = {}) {
  const file = await kit.makeKeyFile(keyType);
  const { port, username } = await start({ authorizedKeys: [file.publicLine], password });
  const account = { username, key: await parsePrivateKey(readFileSync(file.path)), password };
  return { role: 'server', account, hostKeys: [], open: async () => socketLine(await kit.dialLoopback(port)) };
}

async function client(run, { keyType = 'ed25519', ...extra } = {}) {
  const account = { username: 'ada', key: await generateKey(keyType), password: PASSWORD };
  const identity = kit.tempFile('key', await account.key.export(), 0o600);
  const hostKey = hostKeys[0].publicKey.toString();
  async function open() {
    let onSocket;
    const socket = new Promise((resolve) => (onSocket = resolve));
    const port = await kit.listenOnLoopback(onSocket);
    const exit = run({ port, username: 'ada', password: PASSWORD, hostKey, identity, ...extra }, 'true').then(
      (result) => ({
        code: result.exitCode,
        stdout: result.stdoutBytes,
        stderr: Buffer.from(result.stderr),
      }),
    );
    return { ...socketLine(await socket), exit };
  }
  return { role: 'client', account, hostKeys: [hostKeys[0]], open };
}

export const sshd = (peer) => async (options) => {
  const keys = await Promise.all(['ed25519', 'ecdsa', 'rsa'].map((type) => kit.makeKeyFile(type)));
  const config = ['PasswordAuthentication yes', 'PermitRootLogin yes'];
  const login = options.password && { config, account: { username: 'ada', passwordHash: HASH } };
  return kit.startSshd({ ...options, ...login, peer, hostKeys: keys });
};

const python = (peer) => (options) => kit.startPythonServer(peer, options);

/** Each takes the `keyType` of the user's key. sshd takes a password only `withPassword`, which needs Dropbear's files. */
export const realTargets = {
  sshd9: (given) => server(sshd('sshd'), { ...given, password: given?.withPassword && PASSWORD }),
  sshd10: (given) => server(sshd('openssh10'), { ...given, password: given?.withPassword && PASSWORD }),
  dropbear: (given) => server(kit.startDropbear, given),
  tinyssh: () => server(kit.startTinysshd),
  paramiko: (given) => server(python('paramiko'), { ...given, password: PASSWORD }),
  asyncssh: (given) => server(python('asyncssh'), { ...given, password: PASSWORD }),
  ssh9: (given) => client(kit.runSsh, given),
  ssh10: (given) => client(kit.runSsh, { ...given, peer: 'openssh10' }),
  dbclient: (given) => client(kit.runDbclient, given),
  plink: (given) => client(kit.runPlink, given),
};
