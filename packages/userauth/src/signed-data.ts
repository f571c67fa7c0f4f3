import { Writer } from '@hawser/wire';
import { CONNECTION_SERVICE, PublicKeyFields, UserauthRequest } from './messages.ts';

/**
 * What a key signs (RFC 4252 §7): the request itself up to the signature, behind the session id. That makes the
 * signature worthless on any other connection, for any other user and with any other algorithm.
 */
export function signedData(sessionId: Uint8Array, username: string, algorithm: string, key: Uint8Array): Uint8Array {
  const details = PublicKeyFields.encode({ signed: true, algorithm, key, signature: undefined });
  const writer = new Writer().string(sessionId);
  UserauthRequest.write(writer, { username, service: CONNECTION_SERVICE, method: 'publickey', details });
  return writer.finish();
}
