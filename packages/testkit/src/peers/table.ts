export interface Peer {
  /** The Debian packages that hold it. */
  debian: readonly string[];
  /**
   * Packages from Debian 13, for a peer that is wanted at that version. Their programs run on Debian 13's libraries,
   * and no copy that the machine has stands in for them.
   */
  trixie?: readonly string[];
  /** The programs, by name, that must all be there. */
  programs: readonly string[];
  /** The shared libraries, by file name, that its launcher loads. */
  libraries?: readonly string[];
  /** The packages, by folder name, that it needs of Debian's Python. */
  modules?: readonly string[];
  /** A system account without which it does not start as root. */
  account?: string;
}

/** Every real peer. `npm test` fetches those that the machine lacks. */
export const PEERS = {
  ssh: {
    debian: ['openssh-client'],
    programs: ['ssh', 'ssh-keygen', 'ssh-keyscan', 'ssh-agent', 'ssh-add', 'scp', 'sftp'],
  },
  sshd: {
    debian: ['openssh-server'],
    programs: ['sshd', 'ssh-keygen'],
    account: 'sshd',
  },
  dropbear: {
    debian: ['dropbear-bin', 'libnss-wrapper', 'openssh-client'],
    programs: ['dropbear', 'dbclient', 'dropbearconvert', 'ssh-keygen'],
    libraries: ['libnss_wrapper.so'],
  },
  openssh10: {
    debian: [],
    trixie: ['openssh-client', 'openssh-server'],
    programs: ['ssh', 'sshd'],
    account: 'sshd',
  },
  tinyssh: {
    debian: ['tinysshd', 'libnss-wrapper'],
    programs: ['tinysshd', 'tinysshd-makekey', 'tinysshd-printkey'],
    libraries: ['libnss_wrapper.so'],
  },
  putty: {
    debian: ['putty-tools'],
    programs: ['plink', 'psftp', 'puttygen'],
  },
  openssl: {
    debian: ['openssl'],
    programs: ['openssl'],
  },
  lsh: {
    debian: ['lsh-client', 'lsh-server', 'lsh-utils', 'nettle-bin', 'libnss-wrapper', 'openssh-client'],
    programs: ['lsh', 'lshd', 'lsh-decode-key', 'pkcs1-conv', 'sexp-conv', 'ssh-keygen'],
    libraries: ['libnss_wrapper.so'],
  },
  paramiko: {
    debian: ['python3-paramiko'],
    programs: [],
    modules: ['paramiko'],
  },
  asyncssh: {
    debian: ['python3-asyncssh', 'python3-openssl', 'libnettle8'],
    programs: [],
    libraries: ['libnettle.so.8'],
    modules: ['asyncssh'],
  },
  'asyncssh-mlkem': {
    debian: ['python3-cryptography', 'python3-typing-extensions'],
    trixie: ['python3-asyncssh', 'libfips203-0'],
    programs: [],
    libraries: ['libfips203.so.0'],
    modules: ['asyncssh'],
  },
  cryptography: {
    debian: ['python3-cryptography'],
    programs: [],
    modules: ['cryptography'],
  },
  ncclient: {
    debian: ['python3-ncclient'],
    programs: [],
    modules: ['ncclient'],
  },
  netconfd: {
    debian: ['netconfd', 'libnss-wrapper'],
    programs: ['netconfd', 'netconf-subsystem'],
    libraries: ['libnss_wrapper.so'],
  },
  libnetconf2: {
    debian: ['libnetconf2-2', 'python3-minimal'],
    programs: [],
    libraries: ['libnetconf2.so.2', 'libyang.so.2'],
  },
  x11: {
    debian: ['xvfb', 'xauth', 'x11-utils', 'x11-xkb-utils', 'xkb-data'],
    programs: ['Xvfb', 'xkbcomp', 'xauth', 'xdpyinfo'],
  },
  haproxy: {
    debian: ['haproxy'],
    programs: ['haproxy'],
  },
  tcpdump: {
    debian: ['tcpdump'],
    programs: ['tcpdump'],
  },
  tshark: {
    debian: [],
    trixie: ['tshark', 'wireshark-common'],
    programs: ['tshark', 'editcap'],
  },
  chromium: {
    debian: ['chromium', 'fonts-dejavu-core', 'fonts-inter'],
    programs: ['chromium'],
  },
  tmux: {
    debian: ['tmux'],
    programs: ['tmux'],
  },
  rsync: {
    debian: ['rsync'],
    programs: ['rsync'],
  },
  git: {
    debian: ['git'],
    programs: ['git'],
  },
  curl: {
    debian: ['curl'],
    programs: ['curl'],
  },
} as const satisfies Record<string, Peer>;

export type PeerName = keyof typeof PEERS;
