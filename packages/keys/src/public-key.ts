import { defaultProvider } from '@hawser/crypto';
import { equalBytes, printable, rest, SshError, struct, text } from '@hawser/wire';
import { encodeBase64 } from './base64.ts';
import { invalidKey } from './key-types/key-type.ts';
import { knownKeyType } from './key-types/known-types.ts';

/** RFC 4253 §6.6 */
const KeyBlob = struct('public key', { type: text, fields: rest });

/** RFC 4251 §6: up to 64 printable ASCII characters, with no space or comma. */
const TYPE_NAME = /^[\x21-\x2b\x2d-\x7e]{1,64}$/;

export class PublicKey {
  /** Such as 'ssh-ed25519'. */
  readonly type: string;
  /** The key as it goes on the wire. Do not change it. */
  readonly blob: Uint8Array;
  /** As ssh-keygen counts them. Undefined for a type that we do not know. */
  readonly bits: number | undefined;
  /** Not part of the key's identity. It comes from a file, so pass it through `printable` to show it. */
  readonly comment: string;
  #fingerprint: string | undefined;

  private constructor(type: string, blob: Uint8Array, bits: number | undefined, comment: string) {
    this.type = type;
    this.blob = blob;
    this.bits = bits;
    this.comment = comment;
  }

  /**
   * Copies and checks a key in wire form, or throws INVALID_KEY. A type that we do not know is kept as it is: it can
   * be compared and listed, and verified by an algorithm that the caller brings.
   */
  static fromBlob(blob: Uint8Array, comment = ''): PublicKey {
    if (!(blob instanceof Uint8Array)) {
      throw new SshError('INVALID_ARGUMENT', 'A key blob is a Uint8Array. For the text of a key, use parsePublicKey.');
    }
    const type = KeyBlob.tryDecode(blob)?.type;
    if (type === undefined || !TYPE_NAME.test(type)) throw invalidKey('it does not start with the name of a key type');
    const known = knownKeyType(type)?.readPublic(blob);
    return new PublicKey(type, known?.blob ?? new Uint8Array(blob), known?.bits, comment);
  }

  /** The key inside a certificate, and otherwise this key. */
  get plain(): PublicKey {
    return this;
  }

  /** 'SHA256:…', as ssh-keygen prints it. */
  fingerprint(): string {
    this.#fingerprint ??= `SHA256:${encodeBase64(defaultProvider.hash('sha256', this.blob)).replace('=', '')}`;
    return this.#fingerprint;
  }

  /** Comments are not compared. */
  equals(other: PublicKey): boolean {
    if (!(other instanceof PublicKey)) {
      const message = 'A key can only be compared with a PublicKey. Use parsePublicKey, or privateKey.publicKey.';
      throw new SshError('INVALID_ARGUMENT', message);
    }
    return equalBytes(this.blob, other.blob);
  }

  /** The line of a .pub file, without its line end. No comment can make it two lines. */
  toString(): string {
    const line = `${this.type} ${encodeBase64(this.blob)}`;
    return this.comment === '' ? line : `${line} ${printable(this.comment, { maxLength: Infinity })}`;
  }
}
