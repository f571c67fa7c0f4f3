/** RFC 9987 §5: each message follows its length. */
import { concatBytes, getUint32, Queue, SshError, Writer } from '@hawser/wire';

/** The RFC sets no limit. This is OpenSSH's. */
export const MAX_MESSAGE_LENGTH = 262_144;

const HEADER_LENGTH = 4;

export function frame(message: Uint8Array): Uint8Array {
  if (message.length > MAX_MESSAGE_LENGTH) {
    const problem = `An agent message holds at most ${MAX_MESSAGE_LENGTH} bytes, not ${message.length}.`;
    throw new SshError('INVALID_ARGUMENT', problem);
  }
  return new Writer().string(message).finish();
}

/** Cuts a stream into messages. Take them all before feeding it again, and it holds no more than one besides. */
export class FrameReader {
  readonly #chunks = new Queue<Uint8Array>();
  /** How much of the first chunk has been taken. */
  #offset = 0;
  #buffered = 0;
  /** Of the message whose header has been taken. */
  #length: number | undefined;

  /** The caller may reuse `bytes` afterwards. */
  receive(bytes: Uint8Array): void {
    if (bytes.length > 0) this.#chunks.push(new Uint8Array(bytes));
    this.#buffered += bytes.length;
  }

  /** Undefined until a whole message has come. Throws at an impossible length, after which the stream is useless. */
  next(): Uint8Array | undefined {
    if (this.#length === undefined && this.#buffered < HEADER_LENGTH) return undefined;
    const length = (this.#length ??= getUint32(this.#take(HEADER_LENGTH), 0));
    if (length === 0 || length > MAX_MESSAGE_LENGTH) {
      const problem = `An agent message holds 1 to ${MAX_MESSAGE_LENGTH} bytes, but one of ${length} was announced.`;
      throw new SshError('AGENT_FAILED', `${problem} The other end may not speak the agent protocol.`);
    }
    if (this.#buffered < length) return undefined;
    this.#length = undefined;
    return this.#take(length);
  }

  #take(length: number): Uint8Array {
    const parts: Uint8Array[] = [];
    let missing = length;
    for (let chunk = this.#chunks.peek(); chunk && missing > 0; chunk = this.#chunks.peek()) {
      const part = chunk.subarray(this.#offset, this.#offset + missing);
      parts.push(part);
      missing -= part.length;
      this.#offset += part.length;
      if (this.#offset === chunk.length) {
        this.#chunks.shift();
        this.#offset = 0;
      }
    }
    this.#buffered -= length;
    return concatBytes(parts);
  }
}
