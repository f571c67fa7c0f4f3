/** The messages layer on a client (RFC 6241 §4). */
import { numberOption, Queue, SshError } from '@hawser/wire';
import { BASE } from '../names.ts';
import { readRpcError, RpcError } from '../rpc-error.ts';
import { XmlElement } from '../xml/element.ts';
import { elementsOf, enclose, type XmlInput } from '../xml/input.ts';
import type { Piece } from './framing.ts';
import { isProtocolElement } from './hello.ts';
import { IncomingMessage } from './incoming-message.ts';
import { MAX_MESSAGE_LIMIT, maxNodesFor, NetconfMachine, type SessionOptions } from './machine.ts';
import { Notification, Reply } from './received.ts';

export type ClientEvent =
  | { readonly type: 'reply'; readonly messageId: string; readonly reply: Reply }
  /** An RpcError, or why the reply could not be read. The session goes on. */
  | { readonly type: 'failure'; readonly messageId: string; readonly error: SshError }
  /** For a raw rpc: the next bytes of its reply, or undefined at its end. */
  | { readonly type: 'reply-data'; readonly messageId: string; readonly data: Uint8Array | undefined }
  | { readonly type: 'notification'; readonly notification: Notification }
  | { readonly type: 'bad-notification'; readonly error: SshError };

/** What becomes of the reply to an rpc. */
type Wish = 'parsed' | 'raw' | 'dropped';

/** Where the message that is arriving goes. */
type Arrival =
  | { step: 'start'; message: IncomingMessage; pieces: Uint8Array[] }
  | { step: 'notification'; message: IncomingMessage }
  | { step: 'reply'; message: IncomingMessage; messageId: string }
  | { step: 'unwanted' };

/** Junos nests errors inside the result of an operation. Inside `<data>` they are only data. */
const isError = (name: string, top: string) => name === 'rpc-error' && top !== 'data';
const OUTLINE = { only: isError, maxNodes: 1_000_000, keepText: true };

export class NetconfClientMachine extends NetconfMachine<ClientEvent> {
  readonly #maxBytes: number;
  readonly #due = new Map<string, Wish>();
  /** The ids of those, oldest first, and of some that have been answered out of turn. */
  readonly #order = new Queue<string>();
  #arrival: Arrival | undefined;
  #lastId = 0;
  /** Grows whenever some of a reply arrives, so that a caller can tell a slow reply from none. */
  progress = 0;

  constructor(options: SessionOptions = {}) {
    super('client', options);
    this.#maxBytes = numberOption('maxMessageBytes', options.maxMessageBytes, 256 * 1024 * 1024, 1, MAX_MESSAGE_LIMIT);
  }

  /** Sends one operation, or the one inside an `<rpc>`, and returns its message-id. A raw reply has no limit. */
  rpc(operation: XmlInput, { raw = false } = {}): string {
    this.checkReady();
    const given = elementsOf(operation);
    const envelope = given.length === 1 ? given.find((element) => isProtocolElement(element, 'rpc')) : undefined;
    const content = envelope?.children ?? given;
    if (content.length !== 1) throw new SshError('INVALID_ARGUMENT', `An rpc is one element, not ${content.length}.`);
    const value = this.nextMessageId();
    const others = envelope?.attributes.filter(({ name, prefix }) => name !== 'message-id' || prefix !== '') ?? [];
    const attributes = [{ name: 'message-id', namespace: '', prefix: '', value }, ...others];
    this.send(new XmlElement('rpc', BASE, enclose('rpc', BASE, content).content, attributes, envelope?.prefixes));
    this.#due.set(value, raw ? 'raw' : 'parsed');
    this.#order.push(value);
    return value;
  }

  /** The reply, or the rest of it, is dropped when it comes. */
  forget(messageId: string): void {
    if (this.#due.has(messageId)) this.#due.set(messageId, 'dropped');
  }

  protected nextMessageId(): string {
    return String(++this.#lastId);
  }

  protected get holdsInput(): boolean {
    return false;
  }

  protected get isMidMessage(): boolean {
    const arrival = this.#arrival;
    return arrival !== undefined && !(arrival.step === 'start' && arrival.message.isBlank);
  }

  protected take(piece: Piece): void {
    const arrival = (this.#arrival ??= {
      step: 'start',
      message: new IncomingMessage(this.#maxBytes, OUTLINE),
      pieces: [],
    });
    if (arrival.step === 'start') this.#begin(arrival.message, arrival.pieces, piece);
    else this.#continue(arrival, piece, false);
    if (piece === 'end') this.#arrival = undefined;
  }

  /** Up to the root's start tag, which says what the message is. */
  #begin(message: IncomingMessage, pieces: Uint8Array[], piece: Piece): void {
    if (piece !== 'end') {
      message.write(piece);
      if (!message.isBlank) pieces.push(piece);
    }
    const { start, error } = message;
    if (message.isBlank || (!start && !error && piece !== 'end')) return;
    const messageId = start && start.name !== 'rpc-reply' ? undefined : this.#claimant(start?.attribute('message-id'));
    let arrival: Arrival = { step: 'unwanted' };
    // What cannot be read, while no reply is due, may have been a notification.
    if (start ? start.name === 'notification' : messageId === undefined) arrival = { step: 'notification', message };
    else if (messageId !== undefined) arrival = { step: 'reply', message, messageId };
    this.#arrival = arrival;
    for (const each of piece === 'end' ? [...pieces, piece] : pieces) this.#continue(arrival, each, true);
  }

  /** A server that could not read an rpc cannot name it, but it answers in order (§4.5). */
  #claimant(messageId: string | undefined): string | undefined {
    if (messageId !== undefined && !this.#due.has(messageId)) return undefined;
    for (let oldest = this.#order.peek(); oldest !== undefined; oldest = this.#order.peek()) {
      const wish = this.#due.get(oldest);
      // One that we gave up on, and that the server has now passed over, will get no reply.
      const isPassed = wish === 'dropped' && messageId !== undefined && messageId !== oldest;
      if (wish && !isPassed) break;
      this.#due.delete(oldest);
      this.#order.shift();
    }
    return messageId ?? this.#order.peek();
  }

  #continue(arrival: Exclude<Arrival, { step: 'start' }>, piece: Piece, isWritten: boolean): void {
    if (arrival.step === 'unwanted') return;
    const { message } = arrival;
    const maxNodes = maxNodesFor(this.#maxBytes);
    const wish = arrival.step === 'reply' ? this.#due.get(arrival.messageId) : 'parsed';
    if (wish === 'parsed' && piece !== 'end' && !isWritten) message.write(piece);
    const root = wish === 'parsed' && piece === 'end' ? message.end() : undefined;
    if (arrival.step === 'notification') {
      if (root) this.emit({ type: 'notification', notification: new Notification(message.text, maxNodes) });
      else if (piece === 'end' && message.error) this.emit({ type: 'bad-notification', error: message.error });
      return;
    }

    const { messageId } = arrival;
    this.progress++;
    if (wish === 'raw') this.emit({ type: 'reply-data', messageId, data: piece === 'end' ? undefined : piece });
    else if (root) this.emit(outcomeOf(messageId, root, message.text, maxNodes));
    else if (wish === 'parsed' && message.error) {
      const { code, message: problem } = message.error;
      this.emit({ type: 'failure', messageId, error: new SshError(code, `The reply cannot be read. ${problem}`) });
      this.forget(messageId);
    }
    if (piece === 'end') this.#due.delete(messageId);
  }
}

function outcomeOf(messageId: string, outline: XmlElement, xml: string, maxNodes: number): ClientEvent {
  const errors = outline.children.map(readRpcError);
  if (errors.every(({ severity }) => severity === 'warning'))
    return { type: 'reply', messageId, reply: new Reply(xml, maxNodes, errors) };
  return { type: 'failure', messageId, error: new RpcError(errors, { xml }) };
}
