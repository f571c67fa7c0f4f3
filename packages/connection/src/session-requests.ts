/** The type-specific fields of requests on a session channel (RFC 4254 §6). */
import { boolean, remark, struct, text, uint32 } from '@hawser/wire';

/** §6.5 */
export const Exec = struct('exec request', { command: text });
export const Subsystem = struct('subsystem request', { name: text });
export const Shell = struct('shell request', {});

/** §6.10 */
export const ExitStatus = struct('exit-status request', { status: uint32 });
export const ExitSignal = struct('exit-signal request', {
  signal: text,
  coreDumped: boolean,
  message: remark,
  language: remark,
});

/** By request name. */
export const sessionRequests = {
  exec: Exec,
  subsystem: Subsystem,
  shell: Shell,
  'exit-status': ExitStatus,
  'exit-signal': ExitSignal,
} as const;
