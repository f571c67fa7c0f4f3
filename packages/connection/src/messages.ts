import { boolean, message, remark, rest, string, text, uint32, variants, type Message } from '@hawser/wire';
import { forwardedChannels, forwardingRequests } from './forwarding.ts';
import { sessionRequests } from './session-requests.ts';

export const GlobalRequest = message(80, 'GLOBAL_REQUEST', 'RFC 4254 §4', {
  name: text,
  wantReply: boolean,
  details: /* @__PURE__ */ variants('name', forwardingRequests),
});

export const RequestSuccess = message(81, 'REQUEST_SUCCESS', 'RFC 4254 §4', { details: rest });

export const RequestFailure = message(82, 'REQUEST_FAILURE', 'RFC 4254 §4', {});

export const ChannelOpen = message(90, 'CHANNEL_OPEN', 'RFC 4254 §5.1', {
  channelType: text,
  sender: uint32,
  window: uint32,
  maxPacket: uint32,
  details: /* @__PURE__ */ variants('channelType', forwardedChannels),
});

export const OpenConfirmation = message(91, 'CHANNEL_OPEN_CONFIRMATION', 'RFC 4254 §5.1', {
  recipient: uint32,
  sender: uint32,
  window: uint32,
  maxPacket: uint32,
  details: rest,
});

export const OpenFailure = message(92, 'CHANNEL_OPEN_FAILURE', 'RFC 4254 §5.1', {
  recipient: uint32,
  reason: uint32,
  description: remark,
  language: remark,
});

export const WindowAdjust = message(93, 'CHANNEL_WINDOW_ADJUST', 'RFC 4254 §5.2', {
  recipient: uint32,
  bytesToAdd: uint32,
});

export const ChannelData = message(94, 'CHANNEL_DATA', 'RFC 4254 §5.2', { recipient: uint32, data: string });

export const ExtendedData = message(95, 'CHANNEL_EXTENDED_DATA', 'RFC 4254 §5.2', {
  recipient: uint32,
  dataType: uint32,
  data: string,
});

export const ChannelEof = message(96, 'CHANNEL_EOF', 'RFC 4254 §5.3', { recipient: uint32 });

export const ChannelClose = message(97, 'CHANNEL_CLOSE', 'RFC 4254 §5.3', { recipient: uint32 });

export const ChannelRequest = message(98, 'CHANNEL_REQUEST', 'RFC 4254 §5.4', {
  recipient: uint32,
  name: text,
  wantReply: boolean,
  details: /* @__PURE__ */ variants('name', sessionRequests),
});

export const ChannelSuccess = message(99, 'CHANNEL_SUCCESS', 'RFC 4254 §5.4', { recipient: uint32 });

export const ChannelFailure = message(100, 'CHANNEL_FAILURE', 'RFC 4254 §5.4', { recipient: uint32 });

export const connectionMessages = {
  GlobalRequest,
  RequestSuccess,
  RequestFailure,
  ChannelOpen,
  OpenConfirmation,
  OpenFailure,
  WindowAdjust,
  ChannelData,
  ExtendedData,
  ChannelEof,
  ChannelClose,
  ChannelRequest,
  ChannelSuccess,
  ChannelFailure,
} as const;

export function connectionDeclaration(number: number): Message<unknown> | undefined {
  return Object.values(connectionMessages).find((declaration) => declaration.number === number);
}
