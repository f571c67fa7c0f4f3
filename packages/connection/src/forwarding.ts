/** The type-specific fields of forwarding: TCP (RFC 4254 §7), X11 (§6.3.2) and Unix sockets (OpenSSH's PROTOCOL §2.4). */
import { optional, remark, struct, text, uint32 } from '@hawser/wire';

/** Where the connection came from only informs, and some peers leave it out. */
const origin = { originAddress: remark, originPort: /* @__PURE__ */ optional(uint32) };
const tcp = { host: text, port: uint32 };

/** By channel type. */
export const forwardedChannels = {
  'direct-tcpip': struct('direct-tcpip channel', { ...tcp, ...origin }),
  'forwarded-tcpip': struct('forwarded-tcpip channel', { ...tcp, ...origin }),
  x11: struct('x11 channel', origin),
  'direct-streamlocal@openssh.com': struct('direct-streamlocal channel', {
    path: text,
    reserved: remark,
    reservedNumber: /* @__PURE__ */ optional(uint32),
  }),
  'forwarded-streamlocal@openssh.com': struct('forwarded-streamlocal channel', { path: text, reserved: remark }),
} as const;

/** By the name of the global request. Success for port 0 carries the port that was bound, as a uint32. */
export const forwardingRequests = {
  'tcpip-forward': struct('tcpip-forward request', tcp),
  'cancel-tcpip-forward': struct('cancel-tcpip-forward request', tcp),
  'streamlocal-forward@openssh.com': struct('streamlocal-forward request', { path: text }),
  'cancel-streamlocal-forward@openssh.com': struct('cancel-streamlocal-forward request', { path: text }),
} as const;
