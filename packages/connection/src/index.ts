export { Connection, type ConnectionOptions } from './connection.ts';
export type {
  Channel,
  ChannelEvent,
  ChannelOpenDecision,
  ChannelRequestDecision,
  ConnectionEvent,
  GlobalRequestDecision,
} from './events.ts';
export type { KeepaliveOptions } from './keepalive.ts';
export { connectionDeclaration, connectionMessages } from './messages.ts';
export { sessionRequests } from './session-requests.ts';
export { forwardedChannels, forwardingRequests } from './forwarding.ts';
export { decodeTerminalModes, encodeTerminalModes, type TerminalModes } from './terminal-modes.ts';
