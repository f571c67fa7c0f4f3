import { numberOption, optionGroup } from '@hawser/wire';

export interface ThrottleOptions {
  /** How many failures earn an address a penalty. Default 10. */
  readonly failures?: number;
  /** The first penalty. Each further one is twice as long. Default 1 second. */
  readonly penalty?: number;
  /** Default 30 seconds. */
  readonly maxPenalty?: number;
}

interface Standing {
  /** Failures less successes, since the last penalty. */
  score: number;
  /** The length of the last penalty, and its end. */
  penalty: number;
  until: number;
  lastFailure: number;
}

const MAX_NETWORKS = 16_384;
/** After a penalty the door stays open for this share of it, or one busy offender would keep its neighbours out for good. */
const RESPITE = 1 / 4;
/** A network is forgiven once it has not failed for this many of the longest penalties. */
const MEMORY = 2;

/** Which networks are refused for now. It has no clock: time is handed in. */
export class Throttle {
  readonly #failures: number;
  readonly #penalty: number;
  readonly #maxPenalty: number;
  /** The one that failed longest ago comes first. */
  readonly #networks = new Map<string, Standing>();

  constructor(options?: ThrottleOptions) {
    const { failures, penalty, maxPenalty } = optionGroup('throttle', options, ['failures', 'penalty', 'maxPenalty']);
    this.#failures = numberOption('throttle.failures', failures, 10);
    this.#penalty = numberOption('throttle.penalty', penalty, 1000);
    this.#maxPenalty = numberOption('throttle.maxPenalty', maxPenalty, Math.max(30_000, this.#penalty));
  }

  refuses(network: string, now: number): boolean {
    return now < (this.#networks.get(network)?.until ?? now);
  }

  /** Gives the length of the penalty, if this failure starts one. */
  failed(network: string, now: number): number | undefined {
    let standing = this.#networks.get(network);
    if (!standing || now - standing.lastFailure > MEMORY * this.#maxPenalty) {
      standing = { score: 0, penalty: 0, until: now, lastFailure: now };
    }
    standing.lastFailure = now;
    this.#networks.delete(network);
    const [oldest] = this.#networks.set(network, standing).keys();
    if (oldest !== undefined && this.#networks.size > MAX_NETWORKS) this.#networks.delete(oldest);

    // Calls that were under way when the penalty began have been paid for by it.
    if (now < standing.until) return undefined;
    standing.score = Math.min(standing.score + 1, this.#failures);
    if (standing.score < this.#failures || now < standing.until + standing.penalty * RESPITE) return undefined;
    standing.score = 0;
    standing.penalty = Math.min(Math.max(this.#penalty, standing.penalty * 2), this.#maxPenalty);
    standing.until = now + standing.penalty;
    return standing.penalty;
  }

  /** A success ends a penalty, halves the next one, and makes up for one failure, past or to come. */
  succeeded(network: string, now: number): void {
    const standing = this.#networks.get(network);
    if (!standing) return;
    standing.score = Math.max(standing.score - 1, -this.#failures);
    standing.penalty /= 2;
    standing.until = Math.min(standing.until, now);
  }
}
