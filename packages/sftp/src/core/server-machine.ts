/** The server's side, with no I/O. A request is parsed only when it is asked for, so a busy server holds just bytes. */
import { answeredOnce, remark, SshError, struct, violation } from '@hawser/wire';
import { encodeHello } from './hello.ts';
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

/** A decision: answer it or fail it, once, in any order. */
export interface SftpRequest<N extends OperationName> {
  readonly type: 'request';
  readonly operation: N;
  readonly fields: RequestOf<N>;
  /** File data must be left alone until it has been sent. */
  readonly answer: (reply: ReplyOf<N>) => void;
  readonly fail: (status: SftpStatus, message: string) => void;
}

export type SftpServerEvent =
  | { [N in OperationName]: SftpRequest<N> }[OperationName]
  /** The last event. There is an error unless the stream ended between packets. Requests can still be answered. */
  | { readonly type: 'closed'; readonly error: SshError | undefined };

export interface SftpServerMachineOptions extends MachineOptions {
  /** The extensions to announce. Any other gets OP_UNSUPPORTED. Default: none. */
  readonly extensions?: readonly OperationName[];
}

const Extended = struct('EXTENDED', { name: remark });

export class SftpServerMachine {
  readonly #packets: PacketSplitter;
  /** By packet type, or by the name of an extension. */
  readonly #offered = new Map<number | string, OperationName>();
  readonly #announced = new Map<string, string>();
  #output: Uint8Array[] = [];
  #state: 'greeting' | 'ready' | 'closed' = 'greeting';
  #hasEnded = false;

  constructor(options: SftpServerMachineOptions = {}) {
    this.#packets = new PacketSplitter(MAX_PACKET, options);
    for (const name of Object.keys(OPERATIONS) as OperationName[]) {
      const { request, version } = OPERATIONS[name] as Operation;
      if (version === undefined) {
        this.#offered.set(request.type, name);
      } else if (options.extensions?.includes(name)) {
        this.#offered.set(request.fields.name, name);
        this.#announced.set(request.fields.name, version);
      }
    }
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

  /** It answers INIT and bad requests itself, so there may be output even when there is no event. */
  nextEvent(): SftpServerEvent | undefined {
    if (this.#state === 'closed') return undefined;
    let error;
    try {
      for (let packet = this.#packets.next(); packet; packet = this.#packets.next()) {
        if (this.#state === 'greeting') {
          this.#init(packet);
          continue;
        }
        const event = this.#request(packet);
        if (event) return event;
      }
      if (!this.#hasEnded) return undefined;
      if (this.#packets.isMidPacket) error = violation('MALFORMED', 'The SFTP client stopped within a packet.');
    } catch (thrown) {
      error = SshError.from(thrown, 'INTERNAL', 'The SFTP server failed.');
    }
    this.#state = 'closed';
    return { type: 'closed', error };
  }

  #init(packet: Pieces): void {
    const [type, version] = typeAndId(packet);
    if (type !== PacketType.INIT) throw violation('UNEXPECTED_MESSAGE', 'The SFTP client did not begin with INIT.');
    if (version < VERSION) {
      throw violation('PROTOCOL_VIOLATION', `The client speaks SFTP version ${version}, and Hawser only ${VERSION}.`);
    }
    this.#state = 'ready';
    this.#output.push(...encodeHello(PacketType.VERSION, this.#announced));
  }

  #request(packet: Pieces): SftpServerEvent | undefined {
    const [type, id] = typeAndId(packet);
    const fail = (status: SftpStatus | 'OK', message: string) => {
      const fields = { code: STATUSES.indexOf(status), message, language: 'en' };
      this.#output.push(...encodePacket({ type: PacketType.STATUS, fields: Status }, id, fields));
    };
    const extension = type === PacketType.EXTENDED ? decodePacket({ type, fields: Extended }, packet).name : undefined;
    const operation = this.#offered.get(extension ?? type);
    if (!operation) {
      fail('OP_UNSUPPORTED', 'Operation unsupported');
      return undefined;
    }

    const { request, reply } = OPERATIONS[operation] as Operation;
    let fields;
    try {
      fields = decodePacket(request, packet, extension === undefined ? 5 : 9 + extension.length);
    } catch {
      fail('BAD_MESSAGE', 'Bad message');
      return undefined;
    }
    const once = answeredOnce();
    const send = once((pieces: Pieces | undefined) => (pieces ? this.#output.push(...pieces) : fail('OK', 'Success')));
    // An answer that cannot be encoded throws, and can still be failed.
    const answer = (value: unknown) =>
      void send(reply.type === PacketType.STATUS ? undefined : encodePacket(reply, id, value));
    return { type: 'request', operation, fields, answer, fail: once(fail) } as SftpServerEvent;
  }
}
