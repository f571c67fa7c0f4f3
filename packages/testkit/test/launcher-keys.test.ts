import {
  makeKeyFile,
  needsPeers,
  runLsh,
  runPlink,
  runPythonClient,
  runSsh,
  startLshd,
  startPythonServer,
  startSshd,
  startTinysshd,
} from '@hawser/testkit';
import { expect } from 'chai';

const python = (peer) => ({
  peers: [peer],
  runClient: (...args) => runPythonClient(peer, ...args),
  startServer: (options) => startPythonServer(peer, options),
});

const PAIRS = {
  'OpenSSH 10.0': {
    peers: ['openssh10'],
    runClient: (login, ...rest) => runSsh({ ...login, peer: 'openssh10' }, ...rest),
    startServer: (options) => startSshd({ ...options, peer: 'openssh10' }),
  },
  plink: { peers: ['putty', 'sshd'], runClient: runPlink, startServer: startSshd },
  TinySSH: { peers: ['tinyssh'], runClient: runSsh, startServer: startTinysshd },
  lsh: { peers: ['lsh'], runClient: runLsh, startServer: startLshd, recipe: ['rsa', { bits: 1024 }] },
  Paramiko: python('paramiko'),
  asyncssh: python('asyncssh'),
};

// A login with one of these proves our signatures only if the launcher leaves the peer's checks on.
for (const [title, { peers, runClient, startServer, recipe = [] }] of Object.entries(PAIRS)) {
  describe(`the launchers of ${title}`, () => {
    needsPeers('ssh', ...peers);

    it('run a command with the right keys, and with no other', async () => {
      const [hostKey, key, other] = await Promise.all([1, 2, 3].map(() => makeKeyFile(...recipe)));
      const server = await startServer({ hostKey, authorizedKeys: [key.publicLine] });
      const login = { port: server.port, hostKey: server.hostKey.publicLine, identity: key.path };
      const attempt = (change) => runClient({ ...login, ...change }, 'cat; exit 3', { stdin: 'ahoy' });

      expect(await attempt({})).to.include({ exitCode: 3, stdout: 'ahoy' });
      expect(await attempt({ hostKey: other.publicLine })).to.include({ stdout: '' });
      expect(await attempt({ identity: other.path })).to.include({ stdout: '' });
    });
  });
}
