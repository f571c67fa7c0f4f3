/** As much of DER (ITU-T X.690) as key files use. Lengths must be definite and minimal, and nothing may trail. */
import { bigIntToBytes, bytesToBigInt, concatBytes, type SshError } from '@hawser/wire';
import { decodeOid, extentAt } from '../der-encoding.ts';
import { invalidKey } from '../key-types/key-type.ts';

export const Tag = { integer: 2, bitString: 3, octetString: 4, null: 5, oid: 6, sequence: 0x30 } as const;

/** The tag of `[number]` around another element. */
export function explicit(number: number): number {
  return 0xa0 + number;
}

/** A cursor over a run of elements. What it returns are views, not copies. */
export class DerReader {
  #bytes: Uint8Array;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  /** The members of the one SEQUENCE that fills `bytes`. */
  static ofSequence(bytes: Uint8Array): DerReader {
    return new DerReader(contentsOf(Tag.sequence, bytes));
  }

  /** Undefined at the end. */
  get nextTag(): number | undefined {
    return this.#bytes[0];
  }

  read(tag: number): Uint8Array {
    const extent = this.nextTag === tag ? extentAt(this.#bytes, 0) : undefined;
    if (!extent) throw damaged();
    const contents = this.#bytes.subarray(extent.start, extent.end);
    this.#bytes = this.#bytes.subarray(extent.end);
    return contents;
  }

  optional(tag: number): Uint8Array | undefined {
    return this.nextTag === tag ? this.read(tag) : undefined;
  }

  sequence(): DerReader {
    return new DerReader(this.read(Tag.sequence));
  }

  /** Unsigned and big-endian, without leading zeros. */
  integer(): Uint8Array {
    const contents = this.read(Tag.integer);
    if ((contents[0] ?? 0x80) >= 0x80) throw damaged();
    const start = contents.findIndex((byte) => byte !== 0);
    return contents.subarray(start < 0 ? contents.length : start);
  }

  /** A version or a count. One too large to be exact is Infinity. */
  number(): number {
    const bytes = this.integer();
    return bytes.length > 6 ? Infinity : Number(bytesToBigInt(bytes));
  }

  /** Of whole bytes. */
  bitString(tag: number = Tag.bitString): Uint8Array {
    const contents = this.read(tag);
    if (contents[0] !== 0) throw damaged();
    return contents.subarray(1);
  }

  /** In dotted form. */
  oid(): string {
    const oid = decodeOid(this.read(Tag.oid));
    if (oid === undefined) throw damaged();
    return oid;
  }

  end(): void {
    if (this.#bytes.length > 0) throw damaged();
  }
}

/** Of the one element that fills `bytes`. */
export function contentsOf(tag: number, bytes: Uint8Array): Uint8Array {
  const reader = new DerReader(bytes);
  const contents = reader.read(tag);
  reader.end();
  return contents;
}

/** Whether `bytes` are one SEQUENCE that starts as every key does, with an INTEGER or another SEQUENCE. */
export function isDer(bytes: Uint8Array): boolean {
  const extent = bytes[0] === Tag.sequence ? extentAt(bytes, 0) : undefined;
  if (extent?.end !== bytes.length) return false;
  return bytes[extent.start] === Tag.integer || bytes[extent.start] === Tag.sequence;
}

function damaged(): SshError {
  return invalidKey('part of its ASN.1 structure is missing or was changed');
}

export function element(tag: number, ...parts: Uint8Array[]): Uint8Array {
  const contents = concatBytes(parts);
  const length = bigIntToBytes(BigInt(contents.length), 1);
  const head = contents.length < 0x80 ? [tag] : [tag, 0x80 + length.length];
  return concatBytes([Uint8Array.from(head), length, contents]);
}

export function sequence(...members: Uint8Array[]): Uint8Array {
  return element(Tag.sequence, ...members);
}

export function octetString(bytes: Uint8Array): Uint8Array {
  return element(Tag.octetString, bytes);
}

export function bitString(bytes: Uint8Array): Uint8Array {
  return element(Tag.bitString, Uint8Array.of(0), bytes);
}

/** Bytes are an unsigned big-endian number. */
export function integer(value: Uint8Array | bigint | number): Uint8Array {
  const bytes = bigIntToBytes(value instanceof Uint8Array ? bytesToBigInt(value) : BigInt(value), 1);
  return element(Tag.integer, new Uint8Array((bytes[0] ?? 0) >> 7), bytes);
}

export function oid(dotted: string): Uint8Array {
  const [first = 0, second = 0, ...others] = dotted.split('.').map(Number);
  const bytes = [40 * first + second, ...others].flatMap((arc) => {
    const digits = [arc & 0x7f];
    for (let high = arc >> 7; high > 0; high >>= 7) digits.unshift(0x80 | (high & 0x7f));
    return digits;
  });
  return element(Tag.oid, Uint8Array.from(bytes));
}
