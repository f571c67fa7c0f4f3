/** Other people's servers and clients as targets. Each lasts until the testkit cleans up. */
import { readFileSync } from 'node:fs';
import { generateKey, parsePrivateKey } from '@hawser/ssh';
import * as kit from '@hawser/testkit';
import { socketLine } from '../src/node/socket-line.ts';
import { hostKeys } from './targets.ts';

async function server(start) {
  const file = await kit.makeKeyFile();
  const { port, username } = await start({ authorizedKeys: [file.publicLine] });
  const account = { username, key: await parsePrivateKey(readFileSync(file.path)) };
  return { role: 'server', account, hostKeys: [], open: async () => socketLine(await kit.dialLoopback(port)) };
}

async function client(run, extra = {}) {
  const account = { username: 'ada', key: await generateKey('ed25519') };
  const identity = kit.tempFile('key', await account.key.export(), 0o600);
  const hostKey = hostKeys[0].publicKey.toString();
  async function open() {
    let onSocket;
    const socket = new Promise((resolve) => (onSocket = resolve));
    const port = await kit.listenOnLoopback(onSocket);
    const exit = run({ port, username: 'ada', hostKey, identity, ...extra }, 'true').then((result) => ({
      code: result.exitCode,
      stdout: result.stdoutBytes,
      stderr: Buffer.from(result.stderr),
    }));
    return { ...socketLine(await socket), exit };
  }
  return { role: 'client', account, hostKeys: [hostKeys[0]], open };
}

const sshd = (peer) => async (options) => {
  const keys = await Promise.all(['ed25519', 'ecdsa', 'rsa'].map((type) => kit.makeKeyFile(type)));
  return kit.startSshd({ ...options, peer, hostKeys: keys });
};

export const realTargets = {
  sshd9: () => server(sshd('sshd')),
  sshd10: () => server(sshd('openssh10')),
  dropbear: () => server(kit.startDropbear),
  tinyssh: () => server(kit.startTinysshd),
  paramiko: () => server((options) => kit.startPythonServer('paramiko', options)),
  asyncssh: () => server((options) => kit.startPythonServer('asyncssh', options)),
  ssh9: () => client(kit.runSsh),
  ssh10: () => client(kit.runSsh, { peer: 'openssh10' }),
  dbclient: () => client(kit.runDbclient),
  plink: () => client(kit.runPlink),
};
