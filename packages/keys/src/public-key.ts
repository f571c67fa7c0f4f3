import { defaultProvider } from '@hawser/crypto';
import { equalBytes, printable, rest, SshError, struct, text, toHex } from '@hawser/wire';
import { encodeBase64 } from './base64.ts';
import { readCertificate, type Certificate } from './certificates/certificate-format.ts';
import { readHmacKey } from './hmac/key-blob.ts';
import { invalidKey } from './key-types/key-type.ts';
import { knownKeyType } from './key-types/known-types.ts';
import { readSecurityKey } from './key-types/security-keys.ts';
import { readX509Key } from './x509/key-blob.ts';

/** RFC 4253 §6.6 */
const KeyBlob = struct('public key', { type: text, fields: rest });

/** RFC 4251 §6: up to 64 printable ASCII characters, with no space or comma. */
const TYPE_NAME = /^[\x21-\x2b\x2d-\x7e]{1,64}$/;

/** A CA that is a certificate is read, so that it can be refused by name. Any deeper, and reading alone is costly. */
const MAX_NESTING = 2;

export class PublicKey {
  /** Such as 'ssh-ed25519'. */
  readonly type: string;
  /** The key as it goes on the wire. Do not change it. */
  readonly blob: Uint8Array;
  /** As ssh-keygen counts them. Undefined for a type that we do not know. */
  readonly bits: number | undefined;
  /** Not part of the key's identity. It comes from a file, so pass it through `printable` to show it. */
  readonly comment: string;
  #plain: PublicKey | undefined;
  #certificate: Certificate | undefined;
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
    return PublicKey.#read(blob, comment, 0);
  }

  static #read(blob: Uint8Array, comment: string, nesting: number): PublicKey {
    const type = KeyBlob.tryDecode(blob)?.type;
    if (type === undefined || !TYPE_NAME.test(type)) throw invalidKey('it does not start with the name of a key type');
    const known = knownKeyType(type)?.readPublic(blob) ?? readSecurityKey(type, blob);
    if (known) return new PublicKey(type, known.blob, known.bits, comment);

    const parts = readCertificate(type, blob);
    if (parts && nesting === MAX_NESTING) throw invalidKey('it is a chain of certificates');
    const plainBlob = (parts ?? readX509Key(type, blob) ?? readHmacKey(type, blob))?.plainBlob;
    const plain = plainBlob && PublicKey.fromBlob(plainBlob, comment);
    const key = new PublicKey(type, new Uint8Array(blob), plain?.bits, comment);
    key.#plain = plain;
    if (parts) {
      const authority = PublicKey.#read(parts.authorityBlob, '', nesting + 1);
      key.#certificate = Object.freeze({ ...parts.claims, authority });
    }
    return key;
  }

  /** The key inside an OpenSSH or X.509 certificate or an hmac-* key, and otherwise this key. */
  get plain(): PublicKey {
    return this.#plain ?? this;
  }

  /** What an OpenSSH certificate says. Anybody can write one, so it is only a claim until it has been verified. */
  get certificate(): Certificate | undefined {
    return this.#certificate;
  }

  /** 'SHA256:…' or 'MD5:…', as ssh-keygen prints it. A certificate has the fingerprint of its plain key. */
  fingerprint(hash: 'sha256' | 'md5' = 'sha256'): string {
    const { blob } = this.plain;
    switch (hash) {
      case 'sha256':
        return (this.#fingerprint ??= `SHA256:${encodeBase64(defaultProvider.hash(hash, blob)).replace('=', '')}`);
      case 'md5':
        return `MD5:${toHex(defaultProvider.hash(hash, blob)).replace(/..(?!$)/g, '$&:')}`;
      default:
        throw new SshError('INVALID_ARGUMENT', "A fingerprint's hash is 'sha256' or 'md5'.");
    }
  }

  /** Comments are not compared. A certificate does not equal its plain key. */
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
