/** What pcap and pcapng have in common: a file is a row of records, each of which starts by giving its length. */

export interface Frame {
  readonly type: 'frame';
  /** A LINKTYPE_ value of tcpdump.org's registry. */
  readonly linkType: number;
  /** Milliseconds since 1970. */
  readonly time: number;
  readonly bytes: Uint8Array;
  /** More than `bytes.length` if the snapshot length cut it. */
  readonly wireLength: number;
}

export interface Damage {
  readonly type: 'damage';
  readonly why: string;
}

/** An 'other-frame' is no packet, but Wireshark gives it a frame number. */
export type FileRecord = Frame | Damage | { type: 'other-frame' } | { type: 'key-log'; text: string };

export interface FileFormat {
  /** The length of the record at `at`, of which `RECORD_START` bytes are there. */
  measure(view: DataView, at: number): number | Damage;
  /** Reads a record that is there in full. */
  read(bytes: Uint8Array, view: DataView, at: number, length: number): FileRecord | undefined;
}

/** Enough to tell the length of any record, and no more than the shortest. */
export const RECORD_START = 12;
/** A record is held whole, so a damaged length must not be believed. The largest real frames have 512 KiB. */
export const MAX_RECORD = 16 << 20;

export const damage = (why: string): Damage => ({ type: 'damage', why });

export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
