/** The three methods that prove a key. Both roles build the same bytes: one to sign them, and one to check. */
import { merged, violation, Writer } from '@hawser/wire';
import {
  CONNECTION_SERVICE,
  HostbasedFields,
  HOSTBOUND,
  HostboundFields,
  PublicKeyFields,
  UserauthRequest,
} from './messages.ts';

export type KeyRequest = { readonly algorithm: string; readonly key: Uint8Array } & (
  | { readonly method: 'publickey' }
  | { readonly method: typeof HOSTBOUND; readonly hostKey: Uint8Array }
  | { readonly method: 'hostbased'; readonly clientHost: string; readonly clientUsername: string }
);

/** The method's own fields. A request that is not `signed` only asks whether the key would do. */
export function encodeKeyRequest(request: KeyRequest, signed: boolean, signature?: Uint8Array): Uint8Array {
  if (request.method === 'hostbased') return HostbasedFields.encode(merged(request, { signature }));
  if (request.method === HOSTBOUND) return HostboundFields.encode(merged(request, { signed, signature }));
  return PublicKeyFields.encode(merged(request, { signed, signature }));
}

export function decodeKeyRequest(
  method: KeyRequest['method'],
  details: Uint8Array,
): { request: KeyRequest; signature: Uint8Array | undefined } {
  let fields: KeyRequest & { signed: boolean; signature: Uint8Array | undefined };
  if (method === 'hostbased') fields = { method, signed: true, ...HostbasedFields.decode(details) };
  else if (method === HOSTBOUND) fields = { method, ...HostboundFields.decode(details) };
  else fields = { method, ...PublicKeyFields.decode(details) };
  if (fields.signed === (fields.signature !== undefined)) return { request: fields, signature: fields.signature };
  throw violation(
    'MALFORMED',
    `Malformed ${method} request: its signature is ${fields.signed ? 'missing' : 'uncalled for'}.`,
  );
}

/**
 * What a key signs (RFC 4252 §7, §9): the request itself up to the signature, behind the session id. That makes the
 * signature worthless on any other connection, for any other user and with any other algorithm.
 */
export function signedData(sessionId: Uint8Array, username: string, request: KeyRequest): Uint8Array {
  const details = encodeKeyRequest(request, true);
  const writer = new Writer().string(sessionId);
  UserauthRequest.write(writer, { username, service: CONNECTION_SERVICE, method: request.method, details });
  return writer.finish();
}
