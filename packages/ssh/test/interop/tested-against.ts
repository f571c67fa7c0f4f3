/**
 * Which peer tests which algorithm. The matrix and docs/algorithms.md both come from this table.
 *
 * An algorithm for which no peer can be run takes `{ knownAnswersOnly: 'the reason' }` in place of a peer's name.
 */
const OPENSSH = 'OpenSSH 9.2';
const TOKEN = 'OpenSSH 9.2 with a software token';
const ASYNCSSH = 'asyncssh 2.10';
const LSH = 'lsh 2.1';
const NETTLE = "asyncssh 2.10 with Nettle's cipher";

const signatures = {
  'ssh-ed25519': OPENSSH,
  'ecdsa-sha2-nistp256': OPENSSH,
  'ecdsa-sha2-nistp384': OPENSSH,
  'ecdsa-sha2-nistp521': OPENSSH,
  'rsa-sha2-512': OPENSSH,
  'rsa-sha2-256': OPENSSH,
  'ssh-ed25519-cert-v01@openssh.com': OPENSSH,
  'ecdsa-sha2-nistp256-cert-v01@openssh.com': OPENSSH,
  'ecdsa-sha2-nistp384-cert-v01@openssh.com': OPENSSH,
  'ecdsa-sha2-nistp521-cert-v01@openssh.com': OPENSSH,
  'rsa-sha2-512-cert-v01@openssh.com': OPENSSH,
  'rsa-sha2-256-cert-v01@openssh.com': OPENSSH,
  'ssh-rsa': OPENSSH,
  'ssh-dss': OPENSSH,
};

export const testedAgainst = {
  kex: {
    'mlkem768x25519-sha256': 'OpenSSH 10.0',
    'mlkem768nistp256-sha256': "asyncssh 2.20 with libfips203's ML-KEM",
    'sntrup761x25519-sha512': OPENSSH,
    'sntrup761x25519-sha512@openssh.com': OPENSSH,
    'curve25519-sha256': OPENSSH,
    'curve25519-sha256@libssh.org': OPENSSH,
    'curve448-sha512': ASYNCSSH,
    'ecdh-sha2-nistp256': OPENSSH,
    'ecdh-sha2-nistp384': OPENSSH,
    'ecdh-sha2-nistp521': OPENSSH,
    'diffie-hellman-group-exchange-sha256': OPENSSH,
    'diffie-hellman-group14-sha256': OPENSSH,
    'diffie-hellman-group16-sha512': OPENSSH,
    'diffie-hellman-group18-sha512': OPENSSH,
    'diffie-hellman-group-exchange-sha1': OPENSSH,
    'diffie-hellman-group14-sha1': OPENSSH,
    'diffie-hellman-group1-sha1': OPENSSH,
  },
  hostKey: signatures,
  userKey: {
    ...signatures,
    'sk-ssh-ed25519@openssh.com': TOKEN,
    'sk-ecdsa-sha2-nistp256@openssh.com': TOKEN,
    'sk-ssh-ed25519-cert-v01@openssh.com': TOKEN,
    'sk-ecdsa-sha2-nistp256-cert-v01@openssh.com': TOKEN,
  },
  cipher: {
    'aes128-gcm@openssh.com': OPENSSH,
    'aes256-gcm@openssh.com': OPENSSH,
    'chacha20-poly1305@openssh.com': OPENSSH,
    'aes128-ctr': OPENSSH,
    'aes192-ctr': OPENSSH,
    'aes256-ctr': OPENSSH,
    'aes128-cbc': OPENSSH,
    'aes192-cbc': OPENSSH,
    'aes256-cbc': OPENSSH,
    '3des-cbc': OPENSSH,
    'blowfish-cbc': LSH,
    'cast128-cbc': LSH,
    'twofish-cbc': LSH,
    'twofish128-cbc': NETTLE,
    'twofish192-cbc': NETTLE,
    'twofish256-cbc': NETTLE,
    'serpent128-cbc': NETTLE,
    'serpent192-cbc': NETTLE,
    'serpent256-cbc': LSH,
    arcfour: LSH,
    arcfour128: ASYNCSSH,
    arcfour256: ASYNCSSH,
  },
  mac: {
    'hmac-sha2-256-etm@openssh.com': OPENSSH,
    'hmac-sha2-512-etm@openssh.com': OPENSSH,
    'hmac-sha2-256': OPENSSH,
    'hmac-sha2-512': OPENSSH,
    'hmac-sha1-etm@openssh.com': OPENSSH,
    'hmac-sha1-96-etm@openssh.com': OPENSSH,
    'hmac-md5-etm@openssh.com': OPENSSH,
    'hmac-md5-96-etm@openssh.com': OPENSSH,
    'hmac-sha1': OPENSSH,
    'hmac-sha1-96': OPENSSH,
    'hmac-md5': OPENSSH,
    'hmac-md5-96': OPENSSH,
  },
  compression: {
    none: OPENSSH,
    'zlib@openssh.com': OPENSSH,
    zlib: ASYNCSSH,
  },
};
