/** The connections that are recorded. Each is run twice, with Hawser in one role and then in the other. */
const SCENARIOS = [
  ['10.0', 'mlkem768x25519-sha256', 'chacha20-poly1305@openssh.com', 'hmac-sha2-256', 'none', 'ed25519', 'ed25519'],
  ['10.0', 'ecdh-sha2-nistp256', 'aes256-gcm@openssh.com', 'hmac-sha2-256', 'zlib@openssh.com', 'p256', 'rsa'],
  ['10.0', 'diffie-hellman-group14-sha256', 'aes192-ctr', 'hmac-sha2-512', 'none', 'rsa', 'password'],
  ['9.2', 'sntrup761x25519-sha512@openssh.com', 'aes128-gcm@openssh.com', 'hmac-sha2-256', 'none', 'ed25519', 'p256'],
  [
    '9.2',
    'curve25519-sha256',
    'aes128-ctr',
    'hmac-sha2-256-etm@openssh.com',
    'zlib@openssh.com',
    'ed25519',
    'password',
  ],
  ['9.2', 'diffie-hellman-group-exchange-sha1', 'aes128-cbc', 'hmac-sha1', 'none', 'rsa', 'ed25519'],
];

const ALGORITHMS = { ed25519: 'ssh-ed25519', p256: 'ecdsa-sha2-nistp256', rsa: 'rsa-sha2-512' };

export const scenarios = SCENARIOS.flatMap(([openssh, kex, cipher, mac, compression, hostKey, key]) =>
  ['client', 'server'].map((role) => {
    const name = `${role}-openssh-${openssh}-${kex.replace(/@.*/, '')}`;
    const peer = role === 'client' ? 'server' : 'client';
    const login = key === 'password' ? { method: key, password: 'test password' } : { method: 'publickey', key };
    // sshd tells a client the path of the authorized_keys file that let it in, so our client shows a certificate.
    const certified = role === 'client' ? '-cert-v01@openssh.com' : '';
    const userKey = `${ALGORITHMS[login.key ?? 'ed25519']}${certified}`;
    const rekeyedBy = kex === 'curve25519-sha256' ? peer : role;
    const setup = {
      ...{ role, seed: name, software: 'Hawser_transcript', window: 2 ** 21 },
      algorithms: { kex, hostKey: ALGORITHMS[hostKey], userKey, cipher, mac, compression },
      ...{ hostKey, login: { username: 'ada', ...login }, command: 'cat', rekeyedBy },
      input: ['Heave away, haul away.\n'.repeat(8), 'And we are bound away.\n'.repeat(8)],
    };
    return { name, openssh, setup };
  }),
);
