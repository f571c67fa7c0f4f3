/** What a cipher or a MAC has to provide, and the packet protection that the transport builds from them. */
import type { CryptoProvider, Transform } from '@hawser/crypto';

/** How packets are padded (RFC 4253 §6). */
export interface Alignment {
  readonly blockSize: number;
  /** Whether the four bytes of packet_length count towards a whole number of blocks. */
  readonly lengthIsInBlocks: boolean;
}

/** Protects the packets of one direction, from one NEWKEYS to the next. */
export interface Sealer extends Alignment {
  /** `packet` runs from packet_length to the padding. It is reused, so the result must not be a view of it. */
  seal(packet: Uint8Array, sequence: number): Uint8Array[];
}

export interface Opener extends Alignment {
  /** How many bytes `length` needs. */
  readonly headLength: number;
  readonly tagLength: number;
  /** The packet_length, not yet authenticated. Called once for each packet. */
  length(head: Uint8Array, sequence: number): number;
  /**
   * Takes the whole packet with its head and tag, which is only borrowed. Gives padding_length, payload and padding
   * in memory of their own, or undefined if the tag is wrong.
   */
  open(packet: Uint8Array, sequence: number): Uint8Array | undefined;
  /** Only where a bad length must look like a bad MAC: does the work of checking a packet of this length. */
  feignCheck?(length: number): void;
}

export interface CipherKeys {
  readonly key: Uint8Array;
  readonly iv: Uint8Array;
}

interface CipherSizes {
  readonly name: string;
  readonly keyLength: number;
  readonly ivLength: number;
}

/** A cipher that also authenticates, so no MAC is negotiated beside it. */
export interface AeadCipher extends CipherSizes {
  readonly kind: 'aead';
  sealer(keys: CipherKeys, crypto: CryptoProvider): Sealer;
  opener(keys: CipherKeys, crypto: CryptoProvider): Opener;
}

/** A cipher that only encrypts, and needs a MAC. */
export interface PlainCipher extends CipherSizes {
  /** CBC is set apart because it leaks plaintext through errors unless the packet reader takes care. */
  readonly kind: 'stream' | 'cbc';
  readonly blockSize: number;
  encryptor(keys: CipherKeys, crypto: CryptoProvider): Transform;
  decryptor(keys: CipherKeys, crypto: CryptoProvider): Transform;
}

export type Cipher = AeadCipher | PlainCipher;

/** Gives the tag of its parts as one message. */
export type Authenticator = (...parts: Uint8Array[]) => Uint8Array;

export interface Mac {
  readonly name: string;
  readonly keyLength: number;
  readonly tagLength: number;
  readonly encryptThenMac: boolean;
  authenticator(key: Uint8Array, crypto: CryptoProvider): Authenticator;
}
