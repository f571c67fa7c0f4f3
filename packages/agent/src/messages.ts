import { boolean, listOf, message, remark, rest, secret, string, struct, text, uint32 } from '@hawser/wire';

export const Failure = message(5, 'AGENT_FAILURE', 'RFC 9987 §5.1', {});
export const Success = message(6, 'AGENT_SUCCESS', 'RFC 9987 §5.1', {});

export const RequestIdentities = message(11, 'AGENTC_REQUEST_IDENTITIES', 'RFC 9987 §5.5', {});
export const Identity = struct('identity', { keyBlob: string, comment: remark });
export const IdentitiesAnswer = message(12, 'AGENT_IDENTITIES_ANSWER', 'RFC 9987 §5.5', {
  identities: listOf(Identity),
});

export const SignRequest = message(13, 'AGENTC_SIGN_REQUEST', 'RFC 9987 §5.6', {
  keyBlob: string,
  data: string,
  flags: uint32,
});
export const SignResponse = message(14, 'AGENT_SIGN_RESPONSE', 'RFC 9987 §5.6', { signature: string });

// Only the type of a key tells where its data ends, so key-data.ts takes these two apart.
export const AddIdentity = message(17, 'AGENTC_ADD_IDENTITY', 'RFC 9987 §5.2', { contents: secret(rest) });
export const AddIdConstrained = message(25, 'AGENTC_ADD_ID_CONSTRAINED', 'RFC 9987 §5.2', { contents: secret(rest) });

export const RemoveIdentity = message(18, 'AGENTC_REMOVE_IDENTITY', 'RFC 9987 §5.4', { keyBlob: string });
export const RemoveAllIdentities = message(19, 'AGENTC_REMOVE_ALL_IDENTITIES', 'RFC 9987 §5.4', {});

export const Lock = message(22, 'AGENTC_LOCK', 'RFC 9987 §5.7', { passphrase: secret(string) });
export const Unlock = message(23, 'AGENTC_UNLOCK', 'RFC 9987 §5.7', { passphrase: secret(string) });

export const Extension = message(27, 'AGENTC_EXTENSION', 'RFC 9987 §5.8', { type: text, contents: rest });
export const ExtensionResponse = message(29, 'AGENT_EXTENSION_RESPONSE', 'RFC 9987 §5.8', {
  type: text,
  contents: rest,
});

/** RFC 9987 §5.8.1. The response holds one name after another. */
export const QUERY = 'query';
export const ExtensionName = struct('extension name', { name: text });

/** OpenSSH's PROTOCOL.agent §1 */
export const SESSION_BIND = 'session-bind@openssh.com';
export const SessionBind = struct('session binding', {
  hostKey: string,
  sessionId: string,
  signature: string,
  forwarding: boolean,
});
