/** The start of a TCP connection, held until it shows whether it is SSH and which end is the client. */
import { Observer, type Observation } from '@hawser/transport';
import { concatBytes, encodeUtf8, equalBytes, MessageNumber } from '@hawser/wire';
import type { CaptureEvent, End } from '../segments.ts';

export type Opened = CaptureEvent & { type: 'open' };
export type Traffic = CaptureEvent & { type: 'data' | 'gap' };

/** Lines before an identification, and a KEXINIT from each end, with room to spare. */
const MAX_HELD = 256 * 1024;
/** What holding one event costs beyond its bytes. */
export const EVENT_COST = 200;
/** SSH, NETCONF over SSH, and NETCONF call home (RFC 8071 §6), where the listener is the client. */
export const SSH_PORT = 22;
const NETCONF_PORT = 830;
const CALL_HOME_PORT = 4334;

const PROXY_V2 = '\r\n\r\n\0\r\nQUIT\n';
const PROXY_V2_HEAD = 16;

/** What one end has shown so far. */
class Speaker {
  /** The length of a binary PROXY header. The textual one reads as a line before the identification. */
  skipped = 0;
  identified = false;
  /** It is SSH beyond doubt, unlike a web page that quotes an identification. */
  certain = false;
  /** Its role by the protocol's own evidence, and by a weaker sign. */
  role: 'client' | 'server' | undefined;
  spokeBefore = false;
  /** Undefined once there is no more to learn. */
  #observer: Observer | undefined = new Observer();
  #head: Uint8Array | undefined = new Uint8Array(0);

  get done(): boolean {
    return !this.#observer;
  }

  stop(): void {
    this.#observer = this.#head = undefined;
  }

  /** Gives the bytes that come after any PROXY header. */
  hear(received: Uint8Array): Uint8Array | undefined {
    const bytes = this.#head ? this.#afterHeader(concatBytes([this.#head, received])) : new Uint8Array(received);
    if (!bytes) return undefined;
    // Until it has keys, an observer reads both roles alike.
    this.#observer?.receive('server', bytes);
    for (let seen; (seen = this.#observer?.next('server'));) this.#note(seen);
    return bytes;
  }

  #afterHeader(head: Uint8Array): Uint8Array | undefined {
    this.#head = head;
    const proxied = startsLike(head, PROXY_V2);
    const length = proxied ? PROXY_V2_HEAD + (((head[14] ?? 0) << 8) | (head[15] ?? 0)) : 0;
    if (head.length < length + 4) return undefined;
    this.#head = undefined;
    this.skipped = length;
    const bytes = head.subarray(length);
    this.certain = startsLike(bytes, 'SSH-');
    // Most other protocols give themselves away at once, TLS among them.
    if (!this.certain && bytes.subarray(0, 4).some((byte) => byte < 7)) this.stop();
    return bytes;
  }

  #note(seen: Observation): void {
    if (seen.type === 'stopped') this.stop();
    if (seen.type === 'identification') {
      this.identified = true;
      const before = new TextDecoder().decode(seen.before).replace(/^PROXY [^\n]*\n/, '');
      this.spokeBefore = before !== '';
      this.certain ||= before === '';
    }
    if (seen.type !== 'message') return;
    const number = seen.payload[0] ?? 0;
    if (number === MessageNumber.KEXINIT) {
      const { kex = [] } = (seen.declaration?.tryDecode(seen.payload) ?? {}) as { kex?: readonly string[] };
      this.certain ||= kex.length > 0;
      const signal = kex.map((name) => /^(?:ext-info|kex-strict)-([cs])\b/.exec(name)?.[1]).find(Boolean);
      if (signal) this.role = signal === 'c' ? 'client' : 'server';
    } else if (number >= 30 && number <= 34) {
      // A client starts with 30, or 34 in a group exchange, and a server answers with 31.
      this.role = number % 2 === 0 ? 'client' : 'server';
    }
    if (this.role || number === MessageNumber.NEWKEYS) this.stop();
  }
}

function startsLike(bytes: Uint8Array, start: string): boolean {
  const length = Math.min(bytes.length, start.length);
  return equalBytes(bytes.subarray(0, length), encodeUtf8(start.slice(0, length)));
}

export class Opening {
  readonly opened: Opened;
  readonly held: Traffic[] = [];
  /** What `held` costs, in bytes. */
  cost = 0;
  readonly speakers = [new Speaker(), new Speaker()] as const;

  constructor(opened: Opened) {
    this.opened = opened;
  }

  take(event: Traffic): void {
    const speaker = this.speakers[event.from];
    this.cost += EVENT_COST;
    if (event.type === 'gap') {
      speaker.stop();
      this.held.push(event);
      return;
    }
    this.cost += event.bytes.length;
    const bytes = speaker.hear(event.bytes);
    if (bytes) this.held.push({ ...event, bytes });
  }

  /** Waiting longer would tell nothing more, or cost too much. */
  get ripe(): boolean {
    const { speakers } = this;
    const heard = speakers.every(({ identified, done }) => identified || done);
    return this.cost > MAX_HELD || speakers.every(({ done }) => done) || (heard && speakers.some(({ role }) => role));
  }

  get isSsh(): boolean {
    return this.speakers.some(({ certain }) => certain) || this.speakers.every(({ identified }) => identified);
  }

  /** By the protocol. Only a connection that ends before it shows its roles is judged by its ports and its dialler. */
  get client(): End {
    const { ends, dialler } = this.opened;
    const weight = (end: End) => {
      const { role, spokeBefore } = this.speakers[end];
      const { port } = ends[end];
      const signs = [
        Number(role === 'client') - Number(role === 'server'),
        -Number(spokeBefore),
        Number(port === CALL_HOME_PORT) - Number(port === SSH_PORT || port === NETCONF_PORT),
        Number(dialler === end),
      ];
      return signs.reduce((sum, sign) => 4 * sum + sign, 0);
    };
    if (weight(0) === weight(1)) return ends[0].port >= ends[1].port ? 0 : 1;
    return weight(0) > weight(1) ? 0 : 1;
  }
}
