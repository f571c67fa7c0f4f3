/** Where a manager listens for SSH (RFC 8071 §6). */
export const CALL_HOME_PORT = 4334;

/** Where a manager listens for TLS (RFC 8071 §6). */
export const CALL_HOME_TLS_PORT = 4335;
