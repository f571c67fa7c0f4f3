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
export { defaultAlgorithms, type AlgorithmOptions, type Negotiated } from '@hawser/transport';
export { formatMessage, SshError, type SshErrorCode, type TracedMessage } from '@hawser/wire';
export type { ChannelReader, CollectOptions, StderrReader } from './channels/channel-reader.ts';
export type { ChannelWriter } from './channels/channel-writer.ts';
export type { Source } from './channels/source.ts';
export type { Client } from './client/client.ts';
export type { Command, CommandOptions, Exit } from './client/command.ts';
export type { ConnectOptions } from './client/connect.ts';
export type { OfferedHostKey, TrustHost } from './client/host-trust.ts';
export type { Credentials } from './client/credentials.ts';
export type { RunOptions, RunResult } from './client/run.ts';
export type { Address } from './driver/link.ts';
export { ClientMachine, type ClientMachineEvent, type ClientMachineOptions } from './machines/client-machine.ts';
export { ServerMachine, type ServerMachineEvent, type ServerMachineOptions } from './machines/server-machine.ts';
export type { ByteStream } from './platform.ts';
export type { AuthOptions, Identity, LoginAttempt, Restrictions, Verdict } from './server/auth-options.ts';
export type {
  ExecSession,
  ServerConnection,
  ServerOptions,
  Session,
  SessionHandler,
  SessionResult,
} from './server/options.ts';
export type { KeySource } from './signers.ts';
