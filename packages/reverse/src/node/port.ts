import { DEFAULT_PORTS } from '../model/defaults.ts';

/** Where a manager listens for SSH (RFC 8071 §6). */
export const CALL_HOME_PORT = DEFAULT_PORTS.ssh;

/** Where a manager listens for TLS (RFC 8071 §6). */
export const CALL_HOME_TLS_PORT = DEFAULT_PORTS.tls;
