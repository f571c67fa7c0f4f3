/** A hook runs in a change's turn, so one that waits for an edit waits for itself, and every session with it. */
import { SshError } from '@hawser/wire';
import type { Caller } from './coordinator.ts';
import { unlessAborted } from './turns.ts';

const PATIENCE_SECONDS = 10;

export class HookCalls {
  readonly #unfinished = new Set<unknown>();
  #isInside = false;

  async call(hook: () => unknown): Promise<unknown> {
    this.#isInside = true;
    const result = new Promise((resolve) => resolve(hook()));
    this.#isInside = false;
    this.#unfinished.add(result);
    return result.finally(() => this.#unfinished.delete(result));
  }

  /** After a hook's first await, its edit cannot be told from any other, except that the hook never ends. */
  async guard(edit: (caller: Caller) => Promise<void>): Promise<void> {
    if (this.#isInside) {
      const message = 'An edit inside validate or onChange would wait for itself. Make it in afterChange.';
      throw new SshError('INVALID_STATE', message);
    }
    const suspects = [...this.#unfinished];
    if (suspects.length === 0) return edit({});
    const waiting = new AbortController();
    const timer = setTimeout(() => {
      if (!suspects.some((call) => this.#unfinished.has(call))) return;
      const message = `The edit was dropped after waiting ${PATIENCE_SECONDS} seconds for validate or onChange. If that hook awaits it, make it in afterChange.`;
      waiting.abort(new SshError('INVALID_STATE', message));
    }, PATIENCE_SECONDS * 1000);
    const stopTimer = () => clearTimeout(timer);
    return unlessAborted(edit({ signal: waiting.signal, onTurn: stopTimer }), waiting.signal).finally(stopTimer);
  }
}
