/** What both entry points export. */
export {
  generateKey,
  parseAuthorizedKeys,
  parseKnownHosts,
  parsePrivateKey,
  parsePublicKey,
  PrivateKey,
  PublicKey,
  withCertificate,
  type AuthorizedKeys,
  type KnownHosts,
  type Signer,
} from '@hawser/keys';
export type { TerminalModes } from '@hawser/connection';
export { defaultAlgorithms, type AlgorithmOptions, type KeyLogEntry, type Negotiated } from '@hawser/transport';
export { formatMessage, SshError, type Source, type SshErrorCode, type TracedMessage } from '@hawser/wire';
export type { ChannelReader, CollectOptions, StderrReader } from './channels/channel-reader.ts';
export type { ChannelWriter } from './channels/channel-writer.ts';
export type { Client } from './client/client.ts';
export type { Command, CommandOptions, Exit } from './client/command.ts';
export type { ConnectOptions } from './client/connect.ts';
export type { Forward, ForwardOptions, TunnelOptions } from './client/forwards.ts';
export type { PtyOptions } from './client/session-requests.ts';
export type { X11Options } from './client/x11.ts';
export type { OfferedHostKey, TrustHost } from './client/host-trust.ts';
export type { Credentials } from './client/credentials.ts';
export type { RunOptions, RunResult } from './client/run.ts';
export type { Address } from './driver/link.ts';
export type { Tap } from './driver/tapped-link.ts';
export type { WatchedConnection, WatchOptions } from './driver/watch.ts';
export type { Endpoint } from './forwarding/endpoint.ts';
export type { Tunnel, TunnelHandler } from './forwarding/tunnel.ts';
export { ClientMachine, type ClientMachineEvent, type ClientMachineOptions } from './machines/client-machine.ts';
export { ServerMachine, type ServerMachineEvent, type ServerMachineOptions } from './machines/server-machine.ts';
export type { ByteStream } from './platform.ts';
export type { AuthOptions, Identity, LoginAttempt, Restrictions, Verdict } from './server/auth-options.ts';
export type { ForwardingOptions, ListenerHandler } from './server/forwarding-options.ts';
export type { ServerConnection, ServerOptions } from './server/options.ts';
export type { ExecSession, Session, SessionHandler, SessionResult, X11Request } from './server/session.ts';
export type { KeySource } from './signers.ts';
export type { Terminal, TerminalSize } from './terminal.ts';
