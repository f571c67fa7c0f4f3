/** What to do when the target turns a connection away before it has seen anything of a check. */
import { printable, SshError, type Role } from '@hawser/wire';
import type { Deviation } from '../outcomes.ts';

/** Tries before a refusal is put down to our own concurrency. */
const QUICK_TRIES = 3;
/** The patience with a client, and with a server that has given no sign of SSH yet. */
const BRIEFLY = 1000;

/** What sshd writes in place of its identification, for MaxStartups and for PerSourcePenalties. */
const THROTTLED = /^(?:Exceeded MaxStartups|Not allowed at this time)/;

/** The check gives up its connections, and is run again from its start with fewer beside it. */
export class MakeRoom extends Error {}

export interface Pace {
  readonly role: Role;
  /** Milliseconds for which one connection is tried. */
  readonly patience: number;
  readonly signal: AbortSignal;
  readonly onWait: () => void;
}

export class BackOff {
  readonly #pace: Pace;
  #since = 0;

  constructor(pace: Pace) {
    this.#pace = pace;
  }

  /** Resolves when it is time to try again. It never lets the refusal count towards a verdict. */
  async wait(
    attempt: number,
    how: Deviation,
    said: readonly string[],
    state: 'first' | 'alone' | 'crowded',
  ): Promise<true> {
    const { role, patience, signal, onWait } = this.#pace;
    if (attempt === 1) this.#since = Date.now();
    if (state === 'crowded' && attempt >= QUICK_TRIES) throw new MakeRoom();
    const words = said.length > 0 ? `"${printable(said.join('').trim(), { maxLength: 80 })}", then ` : '';
    const isThrottled = said.some((line) => THROTTLED.test(line));
    const mayRecover = role === 'server' && (state !== 'first' || isThrottled);
    const limit = mayRecover ? patience : said.length > 0 ? 0 : Math.min(patience, BRIEFLY);
    if (state !== 'crowded' && Date.now() - this.#since >= limit) {
      const seen = `Expected an identification, but got ${words}${how.got}.`;
      if (isThrottled) {
        const remedy = "Exempt this address from sshd's PerSourcePenalties and MaxStartups, or raise the patience.";
        throw new SshError('TIMEOUT', `The server kept turning connections away. ${seen} ${remedy}`);
      }
      if (state === 'first') throw new SshError('NOT_SSH', `The ${role} does not speak SSH to us. ${seen}`);
      throw new SshError('CONNECTION_LOST', `The ${role} no longer answers. ${seen}`);
    }
    if (attempt >= QUICK_TRIES) onWait();
    await pause(Math.min(25 * 2 ** attempt, 1000), signal);
    return true;
  }
}

function pause(milliseconds: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const wake = () => {
      clearTimeout(timer);
      signal.removeEventListener('abort', wake);
      resolve();
    };
    const timer = setTimeout(wake, signal.aborted ? 0 : milliseconds);
    signal.addEventListener('abort', wake);
  });
}
