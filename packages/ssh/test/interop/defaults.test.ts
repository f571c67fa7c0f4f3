import { parsePublicKey } from '@hawser/ssh';
import {
  makeKeyFile,
  needsPeers,
  runDbclient,
  runPlink,
  runPythonClient,
  runSsh,
  startDropbear,
  startPythonServer,
  startSshd,
  startTinysshd,
} from '@hawser/testkit';
import { expect } from 'chai';
import { dial, echo, hostKey, serve, userKey } from '../setup.ts';
import { runSsh2Client, startSsh2Server } from './ssh2-peer.ts';

const python = (peer) => ({
  needs: [peer],
  server: (options) => startPythonServer(peer, options),
  client: (...args) => runPythonClient(peer, ...args),
});

/** `kex` is given where the exchange must be post-quantum. */
const PEERS = {
  'OpenSSH 9.2': { needs: ['sshd'], server: startSshd, client: runSsh, kex: /^(sntrup761|mlkem768)x25519-/ },
  'OpenSSH 10.0': {
    needs: ['openssh10'],
    server: (options) => startSshd({ ...options, peer: 'openssh10' }),
    client: (login, ...rest) => runSsh({ ...login, peer: 'openssh10' }, ...rest),
    kex: /^mlkem768x25519-sha256$/,
  },
  Dropbear: { needs: ['dropbear'], server: startDropbear, client: runDbclient },
  TinySSH: { needs: ['tinyssh'], server: startTinysshd },
  PuTTY: { needs: ['putty'], client: runPlink },
  Paramiko: python('paramiko'),
  asyncssh: python('asyncssh'),
  "npm's ssh2": { needs: [], server: startSsh2Server, client: runSsh2Client },
};

for (const [name, { needs, server, client, kex }] of Object.entries(PEERS)) {
  describe(`with default settings on both sides, ${name}`, () => {
    needsPeers('ssh', ...needs);
    const after = kex ? ', after a post-quantum exchange' : '';

    if (server) {
      it(`runs a command for our client${after}`, async () => {
        const peer = await server({ authorizedKeys: [userKey.publicKey.toString()] });
        const ours = await dial(peer, { username: peer.username, trustHost: peer.hostKey.publicLine });
        expect(await ours.run('cat', { stdin: 'ahoy' })).to.include({ exitCode: 0, stdout: 'ahoy' });
        if (kex) expect(ours.algorithms.kex).to.match(kex);
      });
    }

    if (client) {
      it(`runs a command on our server${after}`, async () => {
        const { path, publicLine } = await makeKeyFile();
        const auth = { publicKey: ({ key }) => key.equals(parsePublicKey(publicLine)) };
        const ours = await serve({ auth, exec: echo });
        const login = { port: ours.port, hostKey: hostKey.publicKey.toString(), identity: path };
        const result = await client(login, 'cat', { stdin: 'ahoy' });
        expect(result, result.stderr).to.include({ exitCode: 0, stdout: 'ahoy' });
        if (kex) expect(ours.connections[0].algorithms.kex).to.match(kex);
      });
    }
  });
}
