/** The public key format of draft-ietf-netconf-reverse-ssh-00 §5. Reading one says nothing about whether to trust it. */
import { rest, string, struct, text } from '@hawser/wire';
import { invalidKey } from '../key-types/key-type.ts';
import { leafKeyType } from '../x509/key-blob.ts';

/** The draft lists the last three. The name comes first, as in every key (RFC 4253 §6.6, RFC 6187 §2.1). */
export const HmacKeyBlob = struct('hmac-* public key', { type: text, serverId: text, hostKey: string, hmac: string });

const InnerKey = struct('public key', { type: text, fields: rest });

/** The draft sets no bounds, but §7 warns that a server-id may be crafted. */
export const SERVER_ID = /^[^\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]{1,255}$/u;

/** The host key inside. Undefined for other types; throws INVALID_KEY if it is damaged. */
export function readHmacKey(type: string, blob: Uint8Array): { plainBlob: Uint8Array } | undefined {
  // The family mirrors that of RFC 6187, name for name.
  const expected = type.startsWith('hmac-') ? leafKeyType(type.replace('hmac', 'x509v3')) : undefined;
  if (expected === undefined) return undefined;
  const fields = HmacKeyBlob.tryDecode(blob);
  if (fields && SERVER_ID.test(fields.serverId) && InnerKey.tryDecode(fields.hostKey)?.type === expected) {
    return { plainBlob: fields.hostKey };
  }
  throw invalidKey(`${type} needs a short, printable server-id, a key of type ${expected} and an HMAC`);
}
