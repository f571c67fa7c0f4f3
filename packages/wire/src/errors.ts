/** What went wrong. A code is stable; a message is for people and may be reworded. See docs/errors.md. */
export type SshErrorCode =
  // The caller's own mistakes
  | 'INVALID_ARGUMENT'
  | 'INVALID_STATE'
  | 'HANDLER_FAILED'
  // The link
  | 'CONNECT_FAILED'
  | 'LISTEN_FAILED'
  | 'CONNECTION_LOST'
  | 'DISCONNECTED'
  | 'CLOSED'
  | 'REPLACED'
  | 'TIMEOUT'
  | 'ABORTED'
  // The peer broke the protocol
  | 'NOT_SSH'
  | 'CORRUPT_PACKET'
  | 'MALFORMED'
  | 'UNEXPECTED_MESSAGE'
  | 'PROTOCOL_VIOLATION'
  | 'LIMIT_EXCEEDED'
  // Key exchange and trust
  | 'NO_COMMON_ALGORITHM'
  | 'KEY_EXCHANGE_FAILED'
  | 'BAD_SIGNATURE'
  | 'HOST_KEY_UNKNOWN'
  | 'HOST_KEY_CHANGED'
  | 'HOST_KEY_REVOKED'
  | 'HOST_KEY_REJECTED'
  // Keys and login
  | 'INVALID_KEY'
  | 'UNSUPPORTED_KEY'
  | 'PASSPHRASE_REQUIRED'
  | 'WRONG_PASSPHRASE'
  | 'SIGNING_FAILED'
  | 'CERTIFICATE_REJECTED'
  | 'AGENT_FAILED'
  | 'AUTH_FAILED'
  // Channels
  | 'CHANNEL_REFUSED'
  | 'REQUEST_REFUSED'
  | 'CHANNEL_CLOSED'
  | 'OUTPUT_TOO_LARGE'
  // File transfer
  | 'SFTP_ERROR'
  | 'SCP_ERROR'
  | 'FILE_FAILED'
  // NETCONF
  | 'RPC_ERROR'
  // A bug in Hawser, or in an algorithm that was plugged in
  | 'INTERNAL';

/** Every failure in Hawser is one of these. Its message holds no secret and no control character from a peer. */
export class SshError extends Error {
  override readonly name = 'SshError';
  readonly code: SshErrorCode;
  /** The reason code of the DISCONNECT that was sent or received for this error (RFC 4253 §11.1), if any. */
  readonly reason: number | undefined;

  constructor(code: SshErrorCode, message: string, options: { cause?: unknown; reason?: number } = {}) {
    super(message, options.cause === undefined ? undefined : { cause: options.cause });
    this.code = code;
    this.reason = options.reason;
  }

  /** `thrown` itself if it is one of ours, and otherwise a new error with `thrown` as its cause. */
  static from(thrown: unknown, code: SshErrorCode, message: string): SshError {
    return thrown instanceof SshError ? thrown : new SshError(code, message, { cause: thrown });
  }
}
