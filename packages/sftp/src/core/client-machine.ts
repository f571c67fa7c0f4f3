/** The client's side, with no I/O: it numbers requests, and matches each reply with its own, in any order (§7). */
import { SshError, totalLength, violation } from '@hawser/wire';
import { decodeHello, encodeHello } from './hello.ts';
import {
  OPERATIONS,
  PacketType,
  Status,
  STATUSES,
  VERSION,
  type Operation,
  type OperationName,
  type ReplyOf,
  type RequestOf,
  type SftpStatus,
} from './messages.ts';
import {
  decodePacket,
  encodePacket,
  MAX_PACKET,
  PacketSplitter,
  typeAndId,
  type MachineOptions,
  type Pieces,
} from './packets.ts';

type Reply = { [N in OperationName]: { readonly operation: N; readonly reply: ReplyOf<N> } }[OperationName];

export type SftpClientEvent =
  | { readonly type: 'ready'; readonly extensions: ReadonlyMap<string, readonly string[]> }
  | ({ readonly type: 'reply'; readonly id: number } & Reply)
  /** `message` is the server's own: untrusted text. */
  | { readonly type: 'failure'; readonly id: number; readonly status: SftpStatus; readonly message: string }
  /** The last event. There is an error unless the stream ended with nothing left to answer. */
  | { readonly type: 'closed'; readonly error: SshError | undefined };

/** Some servers list a whole folder in one reply. */
const MAX_REPLY = 64 * MAX_PACKET;

export class SftpClientMachine {
  readonly #packets: PacketSplitter;
  /** `length` is the most data that the reply may hold. */
  readonly #pending = new Map<number, { operation: OperationName; length: number }>();
  #output = [...encodeHello(PacketType.INIT, [])];
  #state: 'greeting' | 'ready' | 'closed' = 'greeting';
  #hasEnded = false;
  #lastId = 0;

  constructor(options: MachineOptions = {}) {
    this.#packets = new PacketSplitter(MAX_REPLY, options);
  }

  /** Gives the id that its reply will have. File data must be left alone until it has been sent. */
  request<N extends OperationName>(operation: N, fields: RequestOf<N>): number {
    if (this.#state !== 'ready') throw new SshError('INVALID_STATE', 'The SFTP session is not ready for requests.');
    const { request, version } = OPERATIONS[operation] as Operation;
    do this.#lastId = (this.#lastId + 1) >>> 0;
    while (this.#pending.has(this.#lastId));
    const packet = encodePacket(request, this.#lastId, fields, version && request.fields.name);
    // A server would end the session, and every other call with it.
    if (totalLength(packet) > MAX_PACKET) throw new SshError('INVALID_ARGUMENT', 'The SFTP request is too long.');
    this.#output.push(...packet);
    this.#pending.set(this.#lastId, { operation, length: 'length' in fields ? fields.length : 0 });
    return this.#lastId;
  }

  receive(bytes: Uint8Array): void {
    if (this.#state !== 'closed') this.#packets.push(bytes);
  }

  end(): void {
    this.#hasEnded = true;
  }

  takeOutput(): Uint8Array[] {
    const output = this.#output;
    this.#output = [];
    return output;
  }

  nextEvent(): SftpClientEvent | undefined {
    if (this.#state === 'closed') return undefined;
    let error;
    try {
      const packet = this.#packets.next();
      if (packet) return this.#state === 'greeting' ? this.#version(packet) : this.#reply(packet);
      if (!this.#hasEnded) return undefined;
      if (this.#state === 'greeting' || this.#pending.size > 0 || this.#packets.isMidPacket) {
        error = new SshError('CHANNEL_CLOSED', 'The server ended the SFTP session before it had answered.');
      }
    } catch (thrown) {
      error = SshError.from(thrown, 'INTERNAL', 'The SFTP client failed.');
    }
    this.#state = 'closed';
    return { type: 'closed', error };
  }

  #version(packet: Pieces): SftpClientEvent {
    const [type, version] = typeAndId(packet);
    if (type !== PacketType.VERSION)
      throw violation('UNEXPECTED_MESSAGE', 'The SFTP server did not begin with VERSION.');
    if (version !== VERSION) {
      throw violation('PROTOCOL_VIOLATION', `The server speaks SFTP version ${version}, and Hawser only ${VERSION}.`);
    }
    this.#state = 'ready';
    return { type: 'ready', extensions: decodeHello(packet) };
  }

  #reply(packet: Pieces): SftpClientEvent {
    const [type, id] = typeAndId(packet);
    const asked = this.#pending.get(id);
    if (!asked) throw violation('UNEXPECTED_MESSAGE', 'The SFTP server sent a reply that nobody asked for.');
    this.#pending.delete(id);
    if (type === PacketType.STATUS) {
      const { code, message } = decodePacket({ type, fields: Status }, packet);
      const status = STATUSES[code] ?? 'FAILURE';
      if (status !== 'OK') return { type: 'failure', id, status, message };
    }
    const { request, reply: layout } = OPERATIONS[asked.operation] as Operation;
    if (type !== layout.type) {
      throw violation(
        'UNEXPECTED_MESSAGE',
        `The SFTP server answered ${request.fields.name} with packet type ${type}.`,
      );
    }
    const reply = decodePacket(layout, packet);
    if (layout.hasData && totalLength((reply as ReplyOf<'read'>).data) > asked.length) {
      throw violation('PROTOCOL_VIOLATION', 'The SFTP server sent more data than was asked for.');
    }
    return { type: 'reply', id, operation: asked.operation, reply } as SftpClientEvent;
  }
}
