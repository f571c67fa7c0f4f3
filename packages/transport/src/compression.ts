/** RFC 4253 §6.2 */
export interface Compression {
  readonly name: string;
}

export const noCompression: Compression = { name: 'none' };
