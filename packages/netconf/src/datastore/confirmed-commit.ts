/** A commit that waits to be confirmed (RFC 6241 §8.4). */
import { RpcError } from '../rpc-error.ts';
import type { NetconfSession } from '../server/options.ts';
import type { XmlElement } from '../xml/element.ts';
import { inUse } from './locks.ts';

const LONGEST_TIMER = 2 ** 31 - 1;

export interface PendingCommit {
  /** Running as it was before the first of a series of confirmed commits. */
  readonly original: XmlElement;
  readonly session: NetconfSession;
  readonly persist: string | undefined;
  readonly stopTimer: () => void;
}

/** Throws unless this session may commit, or cancel, with this `<persist-id>`. */
export function checkClaim(pending: PendingCommit | undefined, session: NetconfSession, persistId?: string): void {
  if (persistId !== undefined) {
    if (persistId === pending?.persist) return;
    const description = 'No confirmed commit is waiting with that persist-id.';
    throw new RpcError({ type: 'protocol', tag: 'invalid-value', description });
  }
  if (pending?.persist !== undefined) throw inUse('A persistent confirmed commit is waiting. Give its persist-id.');
  if (pending && pending.session !== session) throw inUse(waitingFor(pending));
}

export function waitingFor({ session }: PendingCommit): string {
  return `A commit of session ${session.id} is waiting to be confirmed.`;
}

/** Returns what stops it. It does not keep a process alive: a restart undoes the commit as well. */
export function startTimer(milliseconds: number, expire: () => void): () => void {
  let timer: ReturnType<typeof setTimeout>;
  const wait = (left: number) => {
    timer = setTimeout(
      () => (left > LONGEST_TIMER ? wait(left - LONGEST_TIMER) : expire()),
      Math.min(left, LONGEST_TIMER),
    );
    (Object(timer) as { unref?: () => void }).unref?.();
  };
  wait(milliseconds);
  return () => clearTimeout(timer);
}
