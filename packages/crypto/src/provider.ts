export type HashName = 'md5' | 'sha1' | 'sha256' | 'sha384' | 'sha512';
export type NistCurve = 'p256' | 'p384' | 'p521';
export type MontgomeryCurve = 'x25519' | 'x448';
export type AgreementCurve = MontgomeryCurve | NistCurve;
export type KemName = 'mlkem768' | 'sntrup761';

/** A source of random bytes. Machines are handed one, so that a test can seed it. */
export type Random = (length: number) => Uint8Array;

/** One direction of a cipher that carries its state from call to call. Input is whole blocks. */
export type Transform = (input: Uint8Array) => Uint8Array;

export interface Aead {
  seal(nonce: Uint8Array, associated: Uint8Array, plaintext: Uint8Array): { ciphertext: Uint8Array; tag: Uint8Array };
  /** Undefined if the tag is wrong. */
  open(nonce: Uint8Array, associated: Uint8Array, ciphertext: Uint8Array, tag: Uint8Array): Uint8Array | undefined;
}

/** An ephemeral key pair. */
export interface KeyAgreement {
  /** The u coordinate (RFC 7748), an uncompressed point (SEC 1 §2.3.3), or a big-endian number as wide as the prime. */
  readonly publicKey: Uint8Array;
  /** The shared secret at its full width, or undefined if the peer's key is invalid or of low order. */
  agree(peerKey: Uint8Array): Uint8Array | undefined;
}

/** A group for finite-field Diffie-Hellman. The prime should be a safe one, which nothing here tests. */
export interface DhGroup {
  readonly prime: bigint;
  readonly generator: bigint;
}

/** A key encapsulation mechanism. */
export interface Kem {
  readonly publicKeyLength: number;
  readonly ciphertextLength: number;
  keyPair(random: Random): KemKeyPair;
  /** Undefined if the peer's key is invalid. */
  encapsulate(peerKey: Uint8Array, random: Random): { ciphertext: Uint8Array; secret: Uint8Array } | undefined;
}

export interface KemKeyPair {
  readonly publicKey: Uint8Array;
  /** Undefined if the length is wrong. Any other damage gives a secret that the peer cannot know. */
  decapsulate(ciphertext: Uint8Array): Uint8Array | undefined;
}

/** Signs a message, not a digest. A function of this type holds an imported key, so keep it for reuse. */
export type Sign = (data: Uint8Array) => Uint8Array;

/** Unsigned big-endian integers. */
export interface RsaPublicKey {
  readonly n: Uint8Array;
  readonly e: Uint8Array;
}

export interface RsaPrivateKey extends RsaPublicKey {
  readonly d: Uint8Array;
  readonly p: Uint8Array;
  readonly q: Uint8Array;
  /** The inverse of q modulo p. */
  readonly iqmp: Uint8Array;
}

/**
 * The primitives that SSH is built from. They are synchronous, RSA key generation aside. None changes its input or
 * keeps a reference to per-call input, and each result is memory that the caller may keep. A verifier returns false
 * for any bad key or signature; it does not throw.
 *
 * Members may be added. To make your own provider, spread one of ours and replace what you need.
 */
export interface CryptoProvider {
  readonly name: string;
  readonly random: Random;

  hash(name: HashName, data: Uint8Array): Uint8Array;
  /** The result authenticates its parts as one message. */
  hmac(name: HashName, key: Uint8Array): (...parts: Uint8Array[]) => Uint8Array;

  aesCtr(key: Uint8Array, iv: Uint8Array): Transform;
  aesGcm(key: Uint8Array): Aead;
  /** The original ChaCha20, with an 8-byte nonce. `counter` is the number of the first 64-byte block. */
  chacha20(key: Uint8Array): (nonce: Uint8Array, counter: number, input: Uint8Array) => Uint8Array;
  /** The tag of the parts as one message. */
  poly1305(key: Uint8Array, ...parts: Uint8Array[]): Uint8Array;

  /** The same bytes from `random` give the same key pair on every provider. */
  keyAgreement(curve: AgreementCurve, random: Random): KeyAgreement;
  /** The prime has 1,024 to 8,192 bits. A peer's value must lie between 1 and p − 1, both excluded. */
  diffieHellman(group: DhGroup, random: Random): KeyAgreement;
  kem(name: KemName): Kem;

  ed25519PublicKey(seed: Uint8Array): Uint8Array;
  ed25519Signer(seed: Uint8Array): Sign;
  ed25519Verify(publicKey: Uint8Array, data: Uint8Array, signature: Uint8Array): boolean;

  /** The uncompressed point of a private scalar. */
  ecdsaPublicKey(curve: NistCurve, scalar: Uint8Array): Uint8Array;
  /** Signatures are r and s, each at the curve's full width. The hash follows from the curve (RFC 5656 §6.2.1). */
  ecdsaSigner(curve: NistCurve, scalar: Uint8Array): Sign;
  ecdsaVerify(curve: NistCurve, point: Uint8Array, data: Uint8Array, signature: Uint8Array): boolean;

  rsaGenerate(bits: number): Promise<RsaPrivateKey>;
  /** RSASSA-PKCS1-v1_5. Signatures are as long as the modulus. */
  rsaSigner(key: RsaPrivateKey, hash: HashName): Sign;
  rsaVerify(key: RsaPublicKey, hash: HashName, data: Uint8Array, signature: Uint8Array): boolean;
}
