import {
  boolean,
  fixedBytes,
  listOf,
  message,
  nameList,
  remark,
  rest,
  string,
  struct,
  text,
  uint32,
  type Message,
} from '@hawser/wire';

export const Disconnect = message(1, 'DISCONNECT', 'RFC 4253 §11.1', {
  reason: uint32,
  description: remark,
  language: remark,
});

/** The RFC has a string here. Nobody looks at it, so neither do we. */
export const Ignore = message(2, 'IGNORE', 'RFC 4253 §11.2', { data: rest });

export const Unimplemented = message(3, 'UNIMPLEMENTED', 'RFC 4253 §11.4', { sequence: uint32 });

export const Debug = message(4, 'DEBUG', 'RFC 4253 §11.3', {
  alwaysDisplay: boolean,
  message: remark,
  language: remark,
});

export const ServiceRequest = message(5, 'SERVICE_REQUEST', 'RFC 4253 §10', { service: text });

/** Some old servers leave the name out. */
export const ServiceAccept = message(6, 'SERVICE_ACCEPT', 'RFC 4253 §10', { service: remark });

export const ExtInfo = message(7, 'EXT_INFO', 'RFC 8308 §2.3', {
  extensions: /* @__PURE__ */ listOf(struct('extension', { name: text, value: string })),
});

export const KexInit = message(20, 'KEXINIT', 'RFC 4253 §7.1', {
  cookie: /* @__PURE__ */ fixedBytes(16),
  kex: nameList,
  hostKey: nameList,
  cipherClientToServer: nameList,
  cipherServerToClient: nameList,
  macClientToServer: nameList,
  macServerToClient: nameList,
  compressionClientToServer: nameList,
  compressionServerToClient: nameList,
  languagesClientToServer: nameList,
  languagesServerToClient: nameList,
  firstKexPacketFollows: boolean,
  reserved: uint32,
});

export const NewKeys = message(21, 'NEWKEYS', 'RFC 4253 §7.3', {});

export const transportMessages = {
  Disconnect,
  Ignore,
  Unimplemented,
  Debug,
  ServiceRequest,
  ServiceAccept,
  ExtInfo,
  KexInit,
  NewKeys,
} as const;

export function transportDeclaration(number: number): Message<unknown> | undefined {
  return Object.values(transportMessages).find((message) => message.number === number);
}
