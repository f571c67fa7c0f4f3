/** RFC 6241 §7.5 and §7.6 */
import { RpcError } from '../rpc-error.ts';
import type { NetconfSession } from '../server/options.ts';
import { leaf } from '../xml/input.ts';
import type { Target } from './datastore.ts';

export class Locks {
  readonly #holders = new Map<Target, NetconfSession>();
  readonly isAnyHeld = (): boolean => this.#holders.size > 0;

  checkFree(target: Target): void {
    const holder = this.#holders.get(target);
    if (holder) throw lockDenied(holder, heldBy(target, holder));
  }

  /** With no session, it is the application that asks. */
  checkWritable(target: Target, session: NetconfSession | undefined): void {
    const holder = this.#holders.get(target);
    if (holder && holder !== session) throw inUse(heldBy(target, holder));
  }

  take(target: Target, session: NetconfSession): void {
    this.#holders.set(target, session);
  }

  /** Whether the session held it. */
  release(target: Target, session: NetconfSession): boolean {
    return this.#holders.get(target) === session && this.#holders.delete(target);
  }
}

function heldBy(target: Target, { id }: NetconfSession): string {
  return `The ${target} configuration is locked by session ${id}.`;
}

/** Zero stands for anything but a live session. */
export function lockDenied(holder: NetconfSession | undefined, description: string): RpcError {
  const id = holder && !holder.signal.aborted ? holder.id : 0;
  return new RpcError({ type: 'protocol', tag: 'lock-denied', description, info: leaf('session-id', id) });
}

export function inUse(description: string): RpcError {
  return new RpcError({ type: 'protocol', tag: 'in-use', description });
}
