import type { XmlElement } from '../xml/element.ts';
import type { XmlInput } from '../xml/input.ts';
import type { RpcRequest } from './options.ts';
import type { ServerSession } from './session.ts';

/** What a built-in operation gets besides what an application's does. */
export interface Rpc extends RpcRequest {
  readonly session: ServerSession;
  /** Runs `action` once the reply is on its way. */
  readonly afterReply: (action: () => void) => void;
  /** Sends a notification on the connection that the rpc came on. */
  readonly notify: (content: readonly XmlElement[], eventTime: Date) => void;
  /** Aborts when that connection has ended. */
  readonly connectionSignal: AbortSignal;
}

// eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- a handler with no return statement must fit
export type Operation = (rpc: Rpc) => XmlInput | void | Promise<XmlInput | void>;

/** A part of a server. What it advertises comes with the operations that make it true. */
export interface Feature {
  readonly capabilities?: readonly string[];
  /** By namespace and then by name. */
  readonly operations: Readonly<Record<string, Readonly<Record<string, Operation>>>>;
  /** What it adds to the reply to `<get>`. */
  state?(): readonly XmlElement[];
  /** Called once, however the session ended. An rpc of that session may still be running. */
  onSessionEnd?(session: ServerSession): void | Promise<void>;
}
