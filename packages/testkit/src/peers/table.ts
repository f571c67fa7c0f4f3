export interface Peer {
  /** The Debian packages that hold it. */
  debian: readonly string[];
  /** The programs, by name, that must all be there. */
  programs: readonly string[];
  /** The shared libraries, by file name, that its launcher preloads. */
  libraries?: readonly string[];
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
} as const satisfies Record<string, Peer>;

export type PeerName = keyof typeof PEERS;
