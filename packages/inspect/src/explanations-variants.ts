/** What each login method, request and channel type is for, in plain words. */

export interface Explanation {
  readonly text: string;
  readonly section: string;
}

type ByName = Readonly<Record<string, Explanation>>;

export const METHODS: ByName = {
  none: {
    section: 'RFC 4252 §5.2',
    text: 'Offers no proof at all. Clients send it to learn from the refusal which methods the server takes.',
  },
  password: {
    section: 'RFC 4252 §8',
    text: 'Sends the password itself. Only the encryption below protects it, and the server reads it as typed.',
  },
  publickey: {
    section: 'RFC 4252 §7',
    text: 'Without a signature, it only asks whether this key would do. With one, it proves that the client holds the private key. The session id is among what is signed, so the proof is useless on any other connection.',
  },
  'publickey-hostbound-v00@openssh.com': {
    section: 'OpenSSH PROTOCOL §3.1',
    text: 'A public key login that also signs the server’s host key, so that an agent can see which server it is signing for.',
  },
  hostbased: {
    section: 'RFC 4252 §9',
    text: 'The client’s machine signs with its own host key, and vouches for the name of the user on it.',
  },
  'keyboard-interactive': {
    section: 'RFC 4256 §3.1',
    text: 'Invites the server to ask questions, which the client passes to the user without needing to understand them.',
  },
};

export const GLOBAL_REQUESTS: ByName = {
  'tcpip-forward': {
    section: 'RFC 4254 §7.1',
    text: 'Asks the server to listen on a port, and to open a channel back for each caller. This is ssh -R.',
  },
  'cancel-tcpip-forward': {
    section: 'RFC 4254 §7.1',
    text: 'Asks the server to stop listening on a port. Connections already forwarded go on.',
  },
  'streamlocal-forward@openssh.com': {
    section: 'OpenSSH PROTOCOL §2.4',
    text: 'Asks the server to listen on a Unix socket, and to open a channel back for each caller.',
  },
  'cancel-streamlocal-forward@openssh.com': {
    section: 'OpenSSH PROTOCOL §2.4',
    text: 'Asks the server to stop listening on a Unix socket.',
  },
  'keepalive@openssh.com': {
    section: 'RFC 4254 §4',
    text: 'Asks for nothing. A peer must reply even to a request that it does not know, and the reply shows that it is alive.',
  },
  'no-more-sessions@openssh.com': {
    section: 'OpenSSH PROTOCOL §2.2',
    text: 'The client promises to open no further session, so that whoever hijacks it later cannot either.',
  },
  'hostkeys-00@openssh.com': {
    section: 'OpenSSH PROTOCOL §2.5',
    text: 'The server lists all its host keys, so that a client can learn a new one before the old one is retired.',
  },
  'hostkeys-prove-00@openssh.com': {
    section: 'OpenSSH PROTOCOL §2.5',
    text: 'The client asks the server to sign with host keys that it listed, before trusting them.',
  },
};

export const CHANNEL_TYPES: ByName = {
  session: {
    section: 'RFC 4254 §6.1',
    text: 'A place to run one program. Nothing starts until a shell, exec or subsystem request says what.',
  },
  'direct-tcpip': {
    section: 'RFC 4254 §7.2',
    text: 'Asks the other end to connect to a host and port, and to join that connection to this channel. This is ssh -L, and also how a jump host works.',
  },
  'forwarded-tcpip': {
    section: 'RFC 4254 §7.2',
    text: 'Somebody has connected to a port that an earlier tcpip-forward request opened. This channel carries that connection.',
  },
  x11: {
    section: 'RFC 4254 §6.3.2',
    text: 'A graphical program on the server wants the client’s X display.',
  },
  'direct-streamlocal@openssh.com': {
    section: 'OpenSSH PROTOCOL §2.4',
    text: 'Asks the server to connect to a Unix socket, and to join it to this channel.',
  },
  'forwarded-streamlocal@openssh.com': {
    section: 'OpenSSH PROTOCOL §2.4',
    text: 'Somebody has connected to a Unix socket that the server was asked to listen on.',
  },
  'auth-agent@openssh.com': {
    section: 'RFC 9987 §7',
    text: 'A program on the server wants to talk to the client’s agent, usually to have a login signed.',
  },
};

export const CHANNEL_REQUESTS: ByName = {
  'pty-req': {
    section: 'RFC 4254 §6.2',
    text: 'Asks for a pseudo-terminal of this type and size, so that the program behaves as it would before a person.',
  },
  'x11-req': {
    section: 'RFC 4254 §6.3.1',
    text: 'Asks for an X display on the server that leads back to the client’s. The cookie is usually a stand-in, which the client swaps for the real one.',
  },
  env: {
    section: 'RFC 4254 §6.4',
    text: 'Sets an environment variable for the program to come. Servers usually allow only a few names.',
  },
  shell: {
    section: 'RFC 4254 §6.5',
    text: 'Starts the user’s shell. The channel becomes its input and output.',
  },
  exec: {
    section: 'RFC 4254 §6.5',
    text: 'Runs one command. It travels as a single string, which the server usually hands to the user’s shell.',
  },
  subsystem: {
    section: 'RFC 4254 §6.5',
    text: 'Starts a service by name, such as sftp or netconf. The client need not know where its program lives.',
  },
  'window-change': {
    section: 'RFC 4254 §6.7',
    text: 'The client’s terminal has a new size. This has nothing to do with the window of flow control.',
  },
  'xon-xoff': {
    section: 'RFC 4254 §6.8',
    text: 'Tells the client whether it may handle Ctrl-S and Ctrl-Q itself, to pause output without a round trip.',
  },
  signal: {
    section: 'RFC 4254 §6.9',
    text: 'Sends the program a signal, by name, since the numbers differ between systems.',
  },
  'exit-status': {
    section: 'RFC 4254 §6.10',
    text: 'The program has ended with this status. Zero means success.',
  },
  'exit-signal': {
    section: 'RFC 4254 §6.10',
    text: 'The program was killed by this signal, so it has no exit status.',
  },
  break: {
    section: 'RFC 4335 §3',
    text: 'Asks for a BREAK on the serial line behind the session, as a console server can give.',
  },
  'eow@openssh.com': {
    section: 'OpenSSH PROTOCOL §2.1',
    text: 'The sender has nowhere left to write this channel’s data, so the other end may as well stop.',
  },
  'auth-agent-req@openssh.com': {
    section: 'RFC 9987 §7.2',
    text: 'Offers the client’s agent to programs in this session. This is ssh -A.',
  },
  'keepalive@openssh.com': {
    section: 'RFC 4254 §5.4',
    text: 'Asks for nothing. The reply, even a refusal, shows that the peer is alive.',
  },
};
