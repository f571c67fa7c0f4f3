import { concatBytes, SshError, traceMessage, type Message, type TracedMessage } from '@hawser/wire';
import { transportDeclaration } from './messages.ts';

/** Shows each message to the caller's `trace`. */
export class Tracer {
  /** What the callback threw. It waits here, because a throw between NEWKEYS and its keys would garble the DISCONNECT. */
  failure: SshError | undefined;
  readonly #callback: (message: TracedMessage) => void;
  readonly #showsSecrets: boolean;
  readonly #declarationOf: (number: number) => Message<unknown> | undefined;

  /** `declarationOf` knows the messages whose meaning depends on a method or a layer above. */
  constructor(
    callback: (message: TracedMessage) => void,
    showsSecrets: boolean,
    declarationOf: (number: number) => Message<unknown> | undefined,
  ) {
    this.#callback = callback;
    this.#showsSecrets = showsSecrets;
    this.#declarationOf = declarationOf;
  }

  show(direction: TracedMessage['direction'], sequence: number, payload: readonly Uint8Array[]): void {
    if (this.failure) return;
    const number = payload[0]?.[0] ?? 0;
    try {
      const declaration = transportDeclaration(number) ?? this.#declarationOf(number);
      // The callback may keep or change what it gets, and the payload is on its way to the application.
      this.#callback(traceMessage(direction, sequence, concatBytes(payload), declaration, this.#showsSecrets));
    } catch (cause) {
      this.failure = new SshError('HANDLER_FAILED', 'The trace function threw an error.', { cause });
    }
  }
}
