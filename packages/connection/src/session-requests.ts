/** The type-specific fields of requests on a session channel (RFC 4254 §6), by request name. */
import { boolean, remark, secret, string, struct, text, uint32 } from '@hawser/wire';

const size = { columns: uint32, rows: uint32, width: uint32, height: uint32 };

export const sessionRequests = {
  /** §6.2 */
  'pty-req': struct('pty-req request', { term: text, ...size, modes: string }),
  /** §6.3.1. The cookie is in hexadecimal. */
  'x11-req': struct('x11-req request', {
    singleConnection: boolean,
    protocol: text,
    cookie: /* @__PURE__ */ secret(text),
    screen: uint32,
  }),
  /** §6.4 */
  env: struct('env request', { variable: text, value: text }),
  /** §6.5 */
  shell: struct('shell request', {}),
  exec: struct('exec request', { command: text }),
  subsystem: struct('subsystem request', { name: text }),
  /** §6.7 */
  'window-change': struct('window-change request', size),
  /** §6.8 */
  'xon-xoff': struct('xon-xoff request', { clientCanDo: boolean }),
  /** §6.9 */
  signal: struct('signal request', { signal: text }),
  /** §6.10 */
  'exit-status': struct('exit-status request', { status: uint32 }),
  'exit-signal': struct('exit-signal request', {
    signal: text,
    coreDumped: boolean,
    message: remark,
    language: remark,
  }),
  /** RFC 4335 §3 */
  break: struct('break request', { milliseconds: uint32 }),
  /** OpenSSH's PROTOCOL §2.1: the sender can make no use of more data. */
  'eow@openssh.com': struct('eow request', {}),
} as const;
