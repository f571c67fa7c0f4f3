/**
 * The peers of the matrix behind one interface. A `choice` names one algorithm of each kind, and the peer is held to
 * it. `base` is the choice that a cell starts from.
 */
import { runLsh, runPythonClient, runSsh, startLshd, startPythonServer, startSshd } from '@hawser/testkit';

const base = {
  kex: 'curve25519-sha256',
  hostKey: 'ssh-ed25519',
  userKey: 'ssh-ed25519',
  cipher: 'aes128-ctr',
  mac: 'hmac-sha2-256',
  compression: 'none',
};

function openSsh(client, server) {
  const options = (choice) => ({
    KexAlgorithms: choice.kex,
    HostKeyAlgorithms: choice.hostKey,
    PubkeyAcceptedAlgorithms: choice.userKey,
    Ciphers: choice.cipher,
    MACs: choice.mac,
    Compression: choice.compression === 'none' ? 'no' : 'yes',
  });
  return {
    needs: [client, server],
    base,
    serve(choice, { hostKey, userKey }) {
      const config = [...Object.entries(options(choice)).map((option) => option.join(' ')), ...hostKey.sshdConfig];
      return startSshd({ peer: server, hostKeys: [hostKey], authorizedKeys: [userKey.trustLine], config });
    },
    run: (choice, login, ...command) =>
      runSsh({ ...login, peer: client, options: { ...options(choice), ...login.options } }, ...command),
  };
}

function asyncssh(peer) {
  const options = (choice) => ({
    kex_algs: [choice.kex],
    signature_algs: [choice.userKey],
    encryption_algs: [choice.cipher],
    mac_algs: [choice.mac],
    compression_algs: [choice.compression],
  });
  return {
    needs: [peer],
    base,
    serve: (choice, { hostKey, userKey }) =>
      startPythonServer(peer, { hostKey, authorizedKeys: [userKey.publicLine], options: options(choice) }),
    run: (choice, login, ...command) => runPythonClient(peer, { ...login, options: options(choice) }, ...command),
  };
}

function lsh() {
  const args = ({ cipher, mac, compression }) => [`--crypto=${cipher}`, `--mac=${mac}`, `--compression=${compression}`];
  return {
    needs: ['lsh'],
    base: {
      ...base,
      kex: 'diffie-hellman-group14-sha1',
      hostKey: 'ssh-rsa',
      userKey: 'ssh-rsa',
      cipher: 'aes256-ctr',
      mac: 'hmac-sha1',
    },
    serve: (choice, { hostKey, userKey }) =>
      startLshd({ hostKey, authorizedKeys: [userKey.publicLine], args: args(choice) }),
    run: (choice, login, ...command) => runLsh({ ...login, args: args(choice) }, ...command),
  };
}

export const matrixPeers = {
  'OpenSSH 9.2': openSsh('ssh', 'sshd'),
  'OpenSSH 9.2 with a software token': openSsh('ssh', 'sshd'),
  'OpenSSH 10.0': openSsh('openssh10', 'openssh10'),
  'asyncssh 2.10': asyncssh('asyncssh'),
  "asyncssh 2.10 with Nettle's cipher": asyncssh('asyncssh'),
  "asyncssh 2.20 with libfips203's ML-KEM": asyncssh('asyncssh-mlkem'),
  'lsh 2.1': lsh(),
};
