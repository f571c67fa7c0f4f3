/** What a compression method has to provide (RFC 4253 §6.2). Each direction has a stream, which a key exchange restarts. */
export interface Compression {
  readonly name: string;
  /** It starts only after login, which keeps strangers away from the decompressor. */
  readonly delayed: boolean;
  /** The result of each call is read before the next call, so it may be a view of a reused buffer. */
  compressor(): (payload: Uint8Array) => Uint8Array;
  /**
   * The result is memory of its own. It is undefined if it would be longer than `maxLength`, which must be found out
   * without inflating it all. Damaged data throws.
   */
  decompressor(): (compressed: Uint8Array, maxLength: number) => Uint8Array | undefined;
}

export const noCompression: Compression = {
  name: 'none',
  delayed: false,
  compressor: () => (payload) => payload,
  decompressor: () => (payload) => payload,
};
