/** Keys held by a FIDO token (OpenSSH's PROTOCOL.u2f). The token signs; we read the public half and verify. */
import type { CryptoProvider } from '@hawser/crypto';
import { concatBytes, fixedBytes, Reader, string, struct, text, uint32, Writer } from '@hawser/wire';
import { invalidKey } from './key-type.ts';
import { knownKeyType } from './known-types.ts';

export const SK_ED25519 = 'sk-ssh-ed25519@openssh.com';
export const SK_ECDSA = 'sk-ecdsa-sha2-nistp256@openssh.com';

const USER_PRESENT = 0x01;
const USER_VERIFIED = 0x04;

export const Signature = struct('security key signature', {
  name: text,
  bytes: string,
  flags: fixedBytes(1),
  counter: uint32,
});

/** Checks a security key's blob, as `KeyType.readPublic` does. Undefined for other types. */
export function readSecurityKey(type: string, blob: Uint8Array): { blob: Uint8Array; bits: number } | undefined {
  if (type !== SK_ED25519 && type !== SK_ECDSA) return undefined;
  let parts;
  try {
    parts = split(type, blob);
  } catch {
    throw invalidKey('a security key must hold a public key and an application');
  }
  const inner = knownKeyType(parts.innerType)?.readPublic(parts.innerBlob);
  return inner && { blob: new Uint8Array(blob), bits: inner.bits };
}

/**
 * What the token signed, as a key, a message and a signature of the ordinary type. Undefined if the signature is
 * malformed, or if nobody touched the token.
 */
export function tokenAssertion(
  key: { type: string; blob: Uint8Array },
  data: Uint8Array,
  signature: Uint8Array,
  crypto: CryptoProvider,
): { innerBlob: Uint8Array; signed: Uint8Array; bytes: Uint8Array } | undefined {
  const fields = Signature.tryDecode(signature);
  if (fields?.name !== key.type || !hasFlag(fields.flags, USER_PRESENT)) return undefined;
  const { innerBlob, application } = split(key.type, key.blob);
  const counter = new Writer().uint32(fields.counter).finish();
  const signed = concatBytes([crypto.hash('sha256', application), fields.flags, counter, crypto.hash('sha256', data)]);
  return { innerBlob, signed, bytes: fields.bytes };
}

export function userVerified(signature: Uint8Array): boolean {
  return hasFlag(Signature.tryDecode(signature)?.flags, USER_VERIFIED);
}

function hasFlag(flags: Uint8Array | undefined, flag: number): boolean {
  return ((flags?.[0] ?? 0) & flag) !== 0;
}

/** A security key has the fields of an ordinary key, and then the application that it is for. */
function split(type: string, blob: Uint8Array): { innerType: string; innerBlob: Uint8Array; application: Uint8Array } {
  const innerType = type === SK_ECDSA ? 'ecdsa-sha2-nistp256' : 'ssh-ed25519';
  const reader = new Reader(blob, 'security key');
  const inner = new Writer();
  reader.string();
  text.write(inner, innerType);
  if (type === SK_ECDSA) inner.string(reader.string());
  inner.string(reader.string());
  const application = reader.string();
  reader.end();
  return { innerType, innerBlob: inner.finish(), application };
}
