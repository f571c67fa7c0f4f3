import { MessageNumber, Queue, setUint32, SshError, type Payload } from '@hawser/wire';

interface Write {
  data: Uint8Array;
  readonly dataType: number | undefined;
}

/** The data that a channel has yet to send. It is cut into packets only when there is room to send one. */
export class SendQueue {
  readonly #writes = new Queue<Write>();
  /** Bytes taken since the channel opened. */
  taken = 0;

  get isEmpty(): boolean {
    return this.#writes.length === 0;
  }

  push(data: Uint8Array, dataType: number | undefined): void {
    if (dataType !== undefined && dataType !== dataType >>> 0) {
      throw new SshError('INVALID_ARGUMENT', `The data type must be a uint32, not ${dataType}.`);
    }
    if (data.length > 0) this.#writes.push({ data, dataType });
  }

  clear(): void {
    this.#writes.clear();
  }

  /** A data message with up to `room` bytes. A large write is cut, and small ones of one type are joined. */
  takeMessage(recipient: number, room: number): Payload {
    const dataType = this.#writes.peek()?.dataType;
    const pieces: Uint8Array[] = [];
    let length = 0;
    for (
      let next = this.#writes.peek();
      next && next.dataType === dataType && length < room;
      next = this.#writes.peek()
    ) {
      const piece = next.data.subarray(0, room - length);
      if (piece.length === next.data.length) this.#writes.shift();
      else next.data = next.data.subarray(piece.length);
      pieces.push(piece);
      length += piece.length;
    }
    this.taken += length;
    return [dataHeader(recipient, dataType, length), ...pieces];
  }
}

/**
 * What `ChannelData.encode` or `ExtendedData.encode` would put before the data. It is written by hand so that the
 * data itself is copied only once, into the packet; a test holds it equal to the declarations.
 */
function dataHeader(recipient: number, dataType: number | undefined, length: number): Uint8Array {
  const header = new Uint8Array(dataType === undefined ? 9 : 13);
  header[0] = dataType === undefined ? MessageNumber.CHANNEL_DATA : MessageNumber.CHANNEL_EXTENDED_DATA;
  setUint32(header, 1, recipient);
  if (dataType !== undefined) setUint32(header, 5, dataType);
  setUint32(header, header.length - 4, length);
  return header;
}
