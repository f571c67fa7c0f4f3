import {
  boolean,
  listOf,
  message,
  nameList,
  optional,
  remark,
  secret,
  string,
  struct,
  text,
  variants,
  type Message,
} from '@hawser/wire';

/** The one service that a login can ask for. */
export const CONNECTION_SERVICE = 'ssh-connection';

/** RFC 4252 §7. Without a signature it only asks whether the key would do. */
export const PublicKeyFields = struct('publickey request', {
  signed: boolean,
  algorithm: text,
  key: string,
  signature: /* @__PURE__ */ optional(string),
});

/** OpenSSH's PROTOCOL §3.1: the same, with the server's key among what is signed, where an agent can see it. */
export const HOSTBOUND = 'publickey-hostbound-v00@openssh.com';
export const HostboundFields = struct('host-bound publickey request', {
  signed: boolean,
  algorithm: text,
  key: string,
  hostKey: string,
  signature: /* @__PURE__ */ optional(string),
});

/** RFC 4252 §9. What is signed ends before the signature. */
export const HostbasedFields = struct('hostbased request', {
  algorithm: text,
  key: string,
  clientHost: text,
  clientUsername: text,
  signature: /* @__PURE__ */ optional(string),
});

/** RFC 4256 §3.1 */
export const InteractiveFields = struct('keyboard-interactive request', { language: remark, submethods: remark });

/** RFC 4252 §8 */
export const PasswordFields = struct('password request', {
  changing: boolean,
  password: /* @__PURE__ */ secret(text),
  newPassword: /* @__PURE__ */ optional(/* @__PURE__ */ secret(text)),
});

/** The rest of a request, by its method. */
export const userauthFields = {
  publickey: PublicKeyFields,
  [HOSTBOUND]: HostboundFields,
  hostbased: HostbasedFields,
  password: PasswordFields,
  'keyboard-interactive': InteractiveFields,
} as const;

export const UserauthRequest = message(50, 'USERAUTH_REQUEST', 'RFC 4252 §5', {
  username: text,
  service: text,
  method: text,
  // A method that we do not know may carry anything, so its fields count as secret.
  details: /* @__PURE__ */ secret(/* @__PURE__ */ variants('method', userauthFields)),
});

export const UserauthFailure = message(51, 'USERAUTH_FAILURE', 'RFC 4252 §5.1', {
  methods: nameList,
  partialSuccess: boolean,
});

export const UserauthSuccess = message(52, 'USERAUTH_SUCCESS', 'RFC 4252 §5.1', {});

export const UserauthBanner = message(53, 'USERAUTH_BANNER', 'RFC 4252 §5.4', { message: remark, language: remark });

export const PublicKeyOk = message(60, 'USERAUTH_PK_OK', 'RFC 4252 §7', { algorithm: text, key: string });

export const PasswordChangeRequest = message(60, 'USERAUTH_PASSWD_CHANGEREQ', 'RFC 4252 §8', {
  prompt: remark,
  language: remark,
});

export const InfoRequest = message(60, 'USERAUTH_INFO_REQUEST', 'RFC 4256 §3.2', {
  name: remark,
  instruction: remark,
  language: remark,
  prompts: /* @__PURE__ */ listOf(struct('prompt', { prompt: remark, echo: boolean })),
});

export const InfoResponse = message(61, 'USERAUTH_INFO_RESPONSE', 'RFC 4256 §3.4', {
  responses: /* @__PURE__ */ secret(/* @__PURE__ */ listOf(struct('response', { response: text }))),
});

export const userauthMessages = {
  UserauthRequest,
  UserauthFailure,
  UserauthSuccess,
  UserauthBanner,
  PublicKeyOk,
  PasswordChangeRequest,
  InfoRequest,
  InfoResponse,
} as const;

/** Number 60 means what the `method` of the last request makes of it. */
export function userauthDeclaration(number: number, method: string | undefined): Message<unknown> | undefined {
  let methodSpecific: Message<unknown> = PublicKeyOk;
  if (method === 'password') methodSpecific = PasswordChangeRequest;
  if (method === 'keyboard-interactive') methodSpecific = InfoRequest;
  return [UserauthRequest, UserauthFailure, UserauthSuccess, UserauthBanner, methodSpecific, InfoResponse].find(
    (declaration) => declaration.number === number,
  );
}
