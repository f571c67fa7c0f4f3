/** One event stream (RFC 5277 §3.2), and its log for replay (§3.3). */
import { encodeUtf8 } from '@hawser/wire';
import { NOTIFICATION_MANAGEMENT } from '../names.ts';
import { XmlElement } from '../xml/element.ts';
import { leaf } from '../xml/input.ts';
import { MAX_UNSENT_NOTIFICATIONS, MESSAGE_OVERHEAD } from './connection.ts';

/** A whole replay is sent at once, and must leave room for the events that follow it. */
const MAX_LOG_BYTES = MAX_UNSENT_NOTIFICATIONS / 2;
/** The envelope and the framing. */
const ENVELOPE_BYTES = 256;

export interface StreamEvent {
  readonly content: XmlElement;
  readonly time: Date;
}

export class EventStream {
  readonly name: string;
  readonly listeners = new Set<(event: StreamEvent) => void>();
  readonly #description: string;
  readonly #capacity: number;
  readonly #created = new Date();
  /** Oldest first, each with its size. */
  readonly #log = new Map<StreamEvent, number>();
  #logBytes = 0;
  #aged: Date | undefined;

  constructor(name: string, description: string, capacity: number) {
    this.name = name;
    this.#description = description;
    this.#capacity = capacity;
  }

  get replays(): boolean {
    return this.#capacity > 0;
  }

  get log(): StreamEvent[] {
    return [...this.#log.keys()];
  }

  /** Whether anybody subscribes. Content that cannot be written throws here, before it reaches any of them. */
  publish(event: StreamEvent): boolean {
    const { length } = encodeUtf8(event.content.toString());
    if (this.replays) this.#keep(event, length + ENVELOPE_BYTES + MESSAGE_OVERHEAD);
    for (const listener of [...this.listeners]) listener(event);
    return this.listeners.size > 0;
  }

  /** §3.4 */
  describe(): XmlElement {
    const fields = {
      name: this.name,
      description: this.#description,
      replaySupport: String(this.replays),
      replayLogCreationTime: this.replays ? this.#created.toISOString() : undefined,
      replayLogAgedTime: this.#aged?.toISOString(),
    };
    const leaves = Object.entries(fields).flatMap(([name, value]) => leaf(name, value, NOTIFICATION_MANAGEMENT));
    return new XmlElement('stream', NOTIFICATION_MANAGEMENT, leaves);
  }

  #keep(event: StreamEvent, size: number): void {
    this.#log.set(event, size);
    this.#logBytes += size;
    for (const [oldest, freed] of this.#log) {
      if (this.#log.size <= this.#capacity && this.#logBytes <= MAX_LOG_BYTES) return;
      this.#log.delete(oldest);
      this.#logBytes -= freed;
      this.#aged = oldest.time;
    }
  }
}
