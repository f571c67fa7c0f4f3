import { concatBytes } from '@hawser/wire';
import type { CaptureEvent } from '../segments.ts';
import { RECORD_START, viewOf, type FileFormat, type FileRecord, type Frame } from './file-format.ts';
import { formatOf } from './file-kind.ts';
import { Fragments } from './fragments.ts';
import { tcpIn } from './ip.ts';
import { isKnownLinkType, startOfIp } from './link-layer.ts';
import { TcpConnections } from './tcp-connections.ts';
import { NEEDED_HEADER, segmentOf } from './tcp-segment.ts';

/**
 * Reads pcap or pcapng as it comes, in bounded memory. Any split gives the same events, and the caller may reuse the
 * bytes that it pushed. It throws only for a file that is no capture at all; damage further on is a 'problem'.
 */
export class CaptureReader {
  #events: CaptureEvent[] = [];
  readonly #connections = new TcpConnections((event) => this.#events.push(event));
  readonly #fragments = new Fragments();
  readonly #reported = new Set<string>();
  #format: FileFormat | undefined;
  /** The start of the next record, and how much of it we need in order to go on. */
  #partial = { parts: [] as Uint8Array[], length: 0, needed: RECORD_START };
  /** Where `#partial` starts in the file. */
  #offset = 0;
  #frame = 0;
  #time = 0;
  #stopped = false;

  push(bytes: Uint8Array): CaptureEvent[] {
    if (this.#stopped) return [];
    const partial = this.#partial;
    if (partial.length + bytes.length >= partial.needed) {
      this.#readRecords(concatBytes([...partial.parts, bytes]));
    } else if (bytes.length > 0) {
      partial.parts.push(new Uint8Array(bytes));
      partial.length += bytes.length;
    }
    return this.#takeEvents();
  }

  end(): CaptureEvent[] {
    this.#format ??= formatOf(concatBytes(this.#partial.parts));
    if (!this.#stopped && this.#partial.length > 0) {
      this.#stop(`The capture is cut short: it ends within the record that starts at byte ${this.#offset}.`);
    }
    this.#stopped = true;
    this.#connections.end({ frame: this.#frame, time: this.#time });
    return this.#takeEvents();
  }

  #takeEvents(): CaptureEvent[] {
    const events = this.#events;
    this.#events = [];
    return events;
  }

  #readRecords(bytes: Uint8Array): void {
    const format = (this.#format ??= formatOf(bytes));
    const view = viewOf(bytes);
    let at = 0;
    let needed = RECORD_START;
    while (!this.#stopped && at + RECORD_START <= bytes.length) {
      const length = format.measure(view, at);
      if (typeof length !== 'number') {
        this.#handle(length);
      } else if (at + length > bytes.length) {
        needed = length;
        break;
      } else {
        this.#handle(format.read(bytes, view, at, length));
        at += length;
        this.#offset += length;
      }
    }
    this.#partial = { parts: [bytes.subarray(at)], length: bytes.length - at, needed };
  }

  #handle(record: FileRecord | undefined): void {
    if (record?.type === 'frame') this.#readFrame(record);
    else if (record?.type === 'other-frame') this.#frame++;
    else if (record?.type === 'key-log') this.#events.push(record);
    else if (record) this.#stop(`The capture is damaged at byte ${this.#offset}, where ${record.why}.`);
  }

  #readFrame({ linkType, time, bytes, wireLength }: Frame): void {
    const frame = ++this.#frame;
    // A damaged time must not become a date that cannot be shown.
    if (time >= 0 && time <= 8.64e15) this.#time = time;
    if (!isKnownLinkType(linkType)) {
      const known = 'Ethernet, Linux cooked, loopback and raw IP';
      this.#reportOnce(`Frames of link type ${linkType} are passed over. Only ${known} can be read.`);
      return;
    }
    const start = startOfIp(linkType, bytes);
    if (start === undefined) return;
    const tcp = tcpIn(bytes.subarray(start), Math.max(wireLength, bytes.length) - start, this.#fragments, this.#time);
    if (!tcp) return;
    if (tcp.bytes.length >= NEEDED_HEADER) {
      const segment = segmentOf(tcp);
      if (segment) this.#connections.add(segment, { frame, time: this.#time });
    } else if (wireLength > bytes.length) {
      this.#reportOnce('The snapshot length cut frames short of their TCP header. Capture with "tcpdump -s 0".');
    }
  }

  #reportOnce(why: string): void {
    if (this.#reported.has(why)) return;
    this.#reported.add(why);
    this.#events.push({ type: 'problem', frame: this.#frame, why });
  }

  /** Neither format has a mark by which to find the next record. */
  #stop(why: string): void {
    this.#stopped = true;
    this.#events.push({ type: 'problem', frame: this.#frame + 1, why });
  }
}
