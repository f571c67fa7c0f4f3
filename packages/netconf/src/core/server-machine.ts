/** The messages layer on a server (RFC 6241 §4). */
import { answeredOnce, numberOption, SshError } from '@hawser/wire';
import { BASE, NOTIFICATION } from '../names.ts';
import { RpcError, writeRpcError, type RpcErrorInit } from '../rpc-error.ts';
import { XmlElement } from '../xml/element.ts';
import { elementsOf, enclose, leaf, type XmlInput } from '../xml/input.ts';
import type { Piece } from './framing.ts';
import { isProtocolElement } from './hello.ts';
import { IncomingMessage } from './incoming-message.ts';
import { MAX_MESSAGE_LIMIT, maxNodesFor, NetconfMachine, type SessionOptions } from './machine.ts';

/** A decision. The next rpc is not looked at until this one has been answered (§4.5). */
export interface RpcDecision {
  readonly type: 'rpc';
  readonly messageId: string;
  /** The element inside `<rpc>`. */
  readonly operation: XmlElement;
  /** Without content, the reply is `<ok/>`. Content that is not XML throws, and leaves the decision open. */
  readonly reply: (content?: XmlInput) => void;
  readonly refuse: (error: RpcError) => void;
}

export class NetconfServerMachine extends NetconfMachine<RpcDecision> {
  readonly #maxBytes: number;
  #message: IncomingMessage | undefined;
  #awaitsAnswer = false;

  constructor(options: SessionOptions & { readonly sessionId: number }) {
    super('server', options, numberOption('sessionId', options.sessionId || NaN, 1, 1, 2 ** 32 - 1));
    this.#maxBytes = numberOption('maxMessageBytes', options.maxMessageBytes, 32 * 1024 * 1024, 1, MAX_MESSAGE_LIMIT);
  }

  /** RFC 5277 §2.2.1 */
  notify(content: XmlInput, eventTime: Date): void {
    this.checkReady();
    if (!(eventTime instanceof Date) || Number.isNaN(eventTime.getTime()))
      throw new SshError('INVALID_ARGUMENT', 'The time of an event must be a valid Date.');
    const time = leaf('eventTime', eventTime.toISOString(), NOTIFICATION);
    this.send(enclose('notification', NOTIFICATION, [...time, ...elementsOf(content)]));
  }

  protected get holdsInput(): boolean {
    return this.#awaitsAnswer;
  }

  protected get isMidMessage(): boolean {
    return this.#message?.isBlank === false;
  }

  /** A fault is answered as soon as it shows, and the rest of its message is passed over. */
  protected take(piece: Piece): void {
    const maxNodes = maxNodesFor(this.#maxBytes);
    const message = (this.#message ??= new IncomingMessage(this.#maxBytes, { maxNodes }));
    const hadFailed = message.error !== undefined;
    if (piece === 'end') this.#message = undefined;
    else message.write(piece);
    const root = piece === 'end' ? message.end() : undefined;
    if (root) this.#onRpc(root);
    else if (message.error && !hadFailed) this.#refuse(message.start, this.#faultOf(message.error));
  }

  /** Appendix A: malformed-message must not be sent to a client of base 1.0. */
  #faultOf({ code, message: description }: SshError): RpcErrorInit {
    const unreadable = this.version === '1.1' ? 'malformed-message' : 'operation-failed';
    return { type: 'rpc', tag: code === 'LIMIT_EXCEEDED' ? 'too-big' : unreadable, description };
  }

  #onRpc(root: XmlElement): void {
    const messageId = root.attribute('message-id');
    const [operation, extra] = root.namespace === '' ? enclose('rpc', BASE, root.children).children : root.children;
    if (!isProtocolElement(root, 'rpc')) return this.#refuse(undefined, unexpected(root));
    if (messageId === undefined) {
      const info = [...leaf('bad-attribute', 'message-id'), ...leaf('bad-element', 'rpc')];
      return this.#refuse(root, { type: 'rpc', tag: 'missing-attribute', info });
    }
    if (extra) return this.#refuse(root, unexpected(extra));
    if (!operation) {
      const description = 'The rpc names no operation.';
      return this.#refuse(root, {
        type: 'protocol',
        tag: 'missing-element',
        description,
        info: leaf('bad-element', 'rpc'),
      });
    }

    this.#awaitsAnswer = true;
    let answered = false;
    const answer = answeredOnce()(() => (answered = true));
    const reply = (content: readonly XmlElement[]) => {
      if (!answered) this.#reply(root, content);
      answer();
      this.#awaitsAnswer = false;
    };
    this.emit({
      type: 'rpc',
      messageId,
      operation,
      reply: (content = []) => reply(elementsOf(content)),
      refuse: ({ errors }) => reply(errors.map(writeRpcError)),
    });
  }

  #refuse(rpc: XmlElement | undefined, fault: RpcErrorInit): void {
    this.#reply(rpc && isProtocolElement(rpc, 'rpc') ? rpc : undefined, new RpcError(fault).errors.map(writeRpcError));
  }

  /** §4.2: the reply has all the attributes of the rpc. */
  #reply(rpc: XmlElement | undefined, content: readonly XmlElement[]): void {
    const body = content.length > 0 ? enclose('rpc-reply', BASE, content).content : leaf('ok', '');
    this.send(new XmlElement('rpc-reply', BASE, body, rpc?.attributes, rpc?.prefixes));
  }
}

function unexpected({ name }: XmlElement): RpcErrorInit {
  const description = 'A message must be an <rpc> in the NETCONF namespace, with one operation.';
  return { type: 'protocol', tag: 'unknown-element', description, info: leaf('bad-element', name) };
}
