/**
 * Callers that have not logged in, and whose turn is next. It has no clock: time is handed in.
 *
 * If a whole fleet shook hands at once, each handshake would last as long as all of them, and all would time out. So
 * callers take turns. One that is silent takes none, and one that is slow soon loses its own, though not its handshake.
 */
export interface Visitor {
  /** Whether it has sent anything since its handshake began. */
  readonly hasSpoken: boolean;
}

const TURNS = 32;
const TURN_LENGTH = 200;
/** When the lobby is full, these shares of the time limit are safe from being pushed out. */
const GRACE = { silent: 1 / 30, speaking: 1 / 3 };
/** In time limits: the wait after which a caller may hang up before it is done, and after which it surely has. */
const WAIT = { long: 1 / 3, hopeless: 4 };

export class Lobby<V extends Visitor> {
  readonly #capacity: number;
  readonly #timeout: number;
  /** Networks take turns, so that a crowd from one does not hold up the others. */
  readonly #queues = new Map<string, V[]>();
  readonly #queued = new Map<V, { readonly network: string; readonly since: number }>();
  /** Each of these has the time of entry, the earliest first. The last two are parts of the first. */
  readonly #active = new Map<V, number>();
  readonly #silent = new Map<V, number>();
  readonly #turns = new Map<V, number>();

  constructor(capacity: number, timeout: number) {
    this.#capacity = capacity;
    this.#timeout = timeout;
  }

  get visitors(): V[] {
    return [...this.#active.keys(), ...this.#queued.keys()];
  }

  /** Gives the one that has to go for lack of room: one that has stalled or waited long, or else the newcomer, on whom no work is lost. */
  enter(visitor: V, now: number): V | undefined {
    const isFull = this.#active.size + this.#queued.size >= this.#capacity;
    const leaver = isFull ? (this.#stalled(now) ?? visitor) : undefined;
    this.#activate(visitor, now);
    if (leaver) this.leave(leaver);
    return leaver;
  }

  queue(visitor: V, network: string, now: number): void {
    this.leave(visitor);
    this.#queued.set(visitor, { network, since: now });
    const queue = this.#queues.get(network);
    if (queue) queue.push(visitor);
    else this.#queues.set(network, [visitor]);
  }

  /** Takes out those that have waited so long that their turn would be of no use. */
  expire(now: number): V[] {
    const expired: V[] = [];
    for (const [visitor, { since }] of this.#queued) {
      if (now - since < this.#timeout * WAIT.hopeless) break;
      this.leave(visitor);
      expired.push(visitor);
    }
    return expired;
  }

  /** Up to `limit` visitors whose handshakes are to begin now. */
  admit(now: number, limit: number): V[] {
    if (this.#queued.size === 0) return [];
    this.#review(now);
    const admitted: V[] = [];
    // A network that is put back comes round again in this same loop.
    for (const [network, queue] of this.#queues) {
      const visitor = this.#nextOf(queue, now);
      if (!visitor || admitted.length >= Math.min(limit, TURNS - this.#turns.size)) break;
      this.leave(visitor);
      if (this.#queues.delete(network)) this.#queues.set(network, queue);
      this.#activate(visitor, now);
      admitted.push(visitor);
    }
    return admitted;
  }

  leave(visitor: V): void {
    for (const part of [this.#active, this.#silent, this.#turns]) part.delete(visitor);
    const network = this.#queued.get(visitor)?.network;
    if (network === undefined) return;
    this.#queued.delete(visitor);
    const queue = this.#queues.get(network) ?? [];
    queue.splice(queue.indexOf(visitor), 1);
    if (queue.length === 0) this.#queues.delete(network);
  }

  /** When `admit` will have somebody, even if nobody leaves. */
  nextDeadline(now: number): number | undefined {
    if (this.#queued.size === 0) return undefined;
    const [since = now] = this.#turns.values();
    return this.#turns.size < TURNS ? now : since + TURN_LENGTH;
  }

  /** In a long queue the newest goes first. Otherwise every turn would go to a caller that is about to give up. */
  #nextOf(queue: readonly V[], now: number): V | undefined {
    const [first] = queue;
    const since = (first && this.#queued.get(first)?.since) ?? now;
    return now - since < this.#timeout * WAIT.long ? first : queue.at(-1);
  }

  #activate(visitor: V, now: number): void {
    this.#active.set(visitor, now);
    this.#silent.set(visitor, now);
  }

  #review(now: number): void {
    for (const visitor of this.#silent.keys()) {
      if (visitor.hasSpoken && this.#silent.delete(visitor)) this.#turns.set(visitor, now);
    }
    for (const [visitor, since] of this.#turns) {
      if (now < since + TURN_LENGTH) break;
      this.#turns.delete(visitor);
    }
  }

  #stalled(now: number): V | undefined {
    for (const [visitor, since] of this.#silent) {
      if (now - since < this.#timeout * GRACE.silent) break;
      if (!visitor.hasSpoken) return visitor;
    }
    const [waiting] = this.#queued;
    if (waiting && now - waiting[1].since >= this.#timeout * WAIT.long) return waiting[0];
    const [oldest] = this.#active;
    return oldest && now - oldest[1] >= this.#timeout * GRACE.speaking ? oldest[0] : undefined;
  }
}
