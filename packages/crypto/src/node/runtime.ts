import { Buffer } from 'node:buffer';
import type crypto from 'node:crypto';

/** What we use of `node:crypto`. On a runtime that imitates Node, any of it may be missing or wrong. */
export type NodeCrypto = Pick<
  typeof crypto,
  | 'createCipheriv'
  | 'createDecipheriv'
  | 'createECDH'
  | 'createHash'
  | 'createHmac'
  | 'createPrivateKey'
  | 'createPublicKey'
  | 'createSecretKey'
  | 'diffieHellman'
  | 'generateKeyPair'
  | 'hash'
  | 'randomFillSync'
  | 'sign'
  | 'verify'
>;

/** The same memory as a plain Uint8Array. A Buffer would behave differently: its `slice`, for one, does not copy. */
export function plain(buffer: Buffer): Uint8Array {
  return new Uint8Array(buffer.buffer, buffer.byteOffset, buffer.length);
}

export function toBase64Url(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('base64url');
}

/** Copied out of the pool that small Buffers share. */
export function fromBase64Url(text = ''): Uint8Array {
  return new Uint8Array(Buffer.from(text, 'base64url'));
}
