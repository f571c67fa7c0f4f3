/** All that stands between the sessions and one datastore: turns, locks, the candidate and a confirmed commit. */
import { SshError } from '@hawser/wire';
import { RpcError } from '../rpc-error.ts';
import type { NetconfSession } from '../server/options.ts';
import type { XmlElement } from '../xml/element.ts';
import { checkClaim, startTimer, waitingFor, type PendingCommit } from './confirmed-commit.ts';
import type { Datastore, Target } from './datastore.ts';
import { applyEdit, configOf, type Edit } from './edit.ts';
import { ListRules } from './list-keys.ts';
import { inUse, lockDenied, Locks } from './locks.ts';
import { Turns, unlessAborted } from './turns.ts';
import { isSame } from './values.ts';

export const TEST_OPTIONS = ['test-then-set', 'set', 'test-only'] as const;
type TestOption = (typeof TEST_OPTIONS)[number];

/** Who asks. With no session, it is the application. */
export interface Caller {
  readonly session?: NetconfSession;
  readonly signal?: AbortSignal;
  /** Called when an edit has finished waiting. */
  readonly onTurn?: () => void;
}

type SessionCaller = Required<Pick<Caller, 'session' | 'signal'>>;

export interface Confirmation {
  readonly milliseconds: number;
  readonly persist: string | undefined;
  /** Gets a failure to roll back, for which no rpc waits. */
  readonly onFailure: (cause: unknown) => void;
}

/** Servers that share a datastore share its locks. */
export const coordinators = /* @__PURE__ */ new WeakMap<Datastore, Coordinator>();

export class Coordinator {
  readonly datastore: Datastore;
  readonly rules: ListRules;
  /** What clients may edit. */
  readonly targets: readonly Target[];
  readonly #turns = new Turns();
  readonly #locks = new Locks();
  readonly isLocked = this.#locks.isAnyHeld;
  /** Undefined while the candidate has no changes, and so follows running. */
  #candidate: { readonly config: XmlElement; readonly editor: NetconfSession | undefined } | undefined;
  #pending: PendingCommit | undefined;

  constructor(datastore: Datastore) {
    if (typeof (Object(datastore) as Partial<Datastore>).read !== 'function') {
      const remedy = datastore instanceof Promise ? 'Await it first.' : 'Use memoryDatastore(), or give it read().';
      throw new SshError('INVALID_ARGUMENT', `The option datastore is not a datastore. ${remedy}`);
    }
    const all: readonly Target[] = ['running', 'candidate'];
    const { targets = all } = datastore;
    if (!Array.isArray(targets) || !targets.every((target: Target) => all.includes(target)))
      throw new SshError('INVALID_ARGUMENT', "The option targets must be a list of 'running' and 'candidate'.");
    this.datastore = datastore;
    this.rules = new ListRules(datastore.listKeys);
    this.targets = datastore.write ? targets : [];
  }

  async read(target: Target): Promise<XmlElement> {
    return (target === 'candidate' ? this.#candidate?.config : undefined) ?? configOf(await this.datastore.read());
  }

  async validate(config: XmlElement, { signal }: Caller): Promise<void> {
    await unlessAborted(this.datastore.validate?.(config), signal);
  }

  edit(target: Target, edit: Edit, test: TestOption, caller: Caller): Promise<void> {
    return this.#turns.take(caller.signal, async () => {
      caller.onTurn?.();
      if (test !== 'test-only') this.#checkWritable(target, caller);
      const { config, errors } = applyEdit(this.rules, await this.read(target), edit);
      // RFC 7950 §8.3.3: running is always valid, so a client cannot get round the application's rules with 'set'.
      if (test !== 'set' || target === 'running') await this.validate(config, caller);
      if (test !== 'test-only') await this.#store(target, config, caller);
      if (errors.length > 0) throw new RpcError(errors);
    });
  }

  copy(source: Target | XmlElement, target: Target, caller: Caller): Promise<void> {
    return this.#turns.take(caller.signal, async () => {
      this.#checkWritable(target, caller);
      const config = typeof source === 'string' ? await this.read(source) : source;
      if (target === 'running') await this.validate(config, caller);
      await this.#store(target, config, caller);
    });
  }

  lock(target: Target, { session, signal }: SessionCaller): Promise<void> {
    return this.#turns.take(signal, () => {
      this.#locks.checkFree(target);
      if (target === 'candidate' && this.#candidate)
        throw lockDenied(this.#candidate.editor, 'The candidate has changes. Commit or discard them first.');
      if (target === 'running' && this.#pending && this.#pending.session !== session)
        throw lockDenied(this.#pending.session, waitingFor(this.#pending));
      this.#locks.take(target, session);
    });
  }

  unlock(target: Target, { session }: SessionCaller): void {
    if (this.#release(target, session)) return;
    this.#locks.checkFree(target);
    const description = `The ${target} configuration is not locked.`;
    throw new RpcError({ type: 'protocol', tag: 'operation-failed', description });
  }

  discardChanges({ session, signal }: SessionCaller): Promise<void> {
    return this.#turns.take(signal, () => {
      this.#locks.checkWritable('candidate', session);
      this.#candidate = undefined;
    });
  }

  commit(confirmation: Confirmation | undefined, persistId: string | undefined, caller: SessionCaller): Promise<void> {
    const { session, signal } = caller;
    return this.#turns.take(signal, async () => {
      this.#locks.checkWritable('running', session);
      this.#locks.checkWritable('candidate', session);
      checkClaim(this.#pending, session, persistId);
      const config = await this.read('candidate');
      const original = this.#pending?.original ?? (await this.read('running'));
      await this.validate(config, caller);
      await this.datastore[confirmation ? 'writeUnconfirmed' : 'write']?.(config, { session, isRollback: false });
      this.#candidate = undefined;
      this.#pending?.stopTimer();
      this.#pending = confirmation && this.#awaitConfirmation(original, session, confirmation);
      // The session may have ended during the write, when there was nothing to undo yet.
      if (session.signal.aborted && this.#dependsOn(session)) await this.#rollBack().catch(confirmation?.onFailure);
    });
  }

  cancelCommit(
    persistId: string | undefined,
    caller: SessionCaller,
    onFailure: (cause: unknown) => void,
  ): Promise<void> {
    return this.#turns.take(caller.signal, async () => {
      checkClaim(this.#pending, caller.session, persistId);
      if (!this.#pending)
        throw new RpcError({
          type: 'protocol',
          tag: 'operation-failed',
          description: 'No confirmed commit is waiting.',
        });
      this.#locks.checkWritable('running', caller.session);
      await this.#rollBack().catch((cause: unknown) => {
        onFailure(cause);
        throw new RpcError({ tag: 'rollback-failed', description: 'The server failed to undo the commit.' });
      });
    });
  }

  /** The locks go at once, even while an rpc of that session still has its turn. */
  async endSession(session: NetconfSession): Promise<void> {
    this.#release('running', session);
    this.#release('candidate', session);
    if (!this.#dependsOn(session)) return;
    await this.#turns.insist(() => (this.#dependsOn(session) ? this.#rollBack() : undefined));
  }

  #release(target: Target, session: NetconfSession): boolean {
    const wasHeld = this.#locks.release(target, session);
    // §8.3.5.2
    if (wasHeld && target === 'candidate') this.#candidate = undefined;
    return wasHeld;
  }

  #checkWritable(target: Target, { session }: Caller): void {
    this.#locks.checkWritable(target, session);
    // A rollback would take this change with it, and its author would never know.
    if (target === 'running' && this.#pending && this.#pending.session !== session)
      throw inUse(waitingFor(this.#pending));
  }

  async #store(target: Target, config: XmlElement, { session, signal }: Caller): Promise<void> {
    const isClean = target === 'candidate' && isSame(config, await this.read('running'));
    signal?.throwIfAborted();
    if (target === 'candidate') this.#candidate = isClean ? undefined : { config, editor: session };
    else await this.datastore[this.#pending ? 'writeUnconfirmed' : 'write']?.(config, { session, isRollback: false });
  }

  #awaitConfirmation(original: XmlElement, session: NetconfSession, confirmation: Confirmation): PendingCommit {
    const stopTimer = startTimer(confirmation.milliseconds, () => {
      this.#turns
        .insist(() => (this.#pending === pending ? this.#rollBack() : undefined))
        .catch(confirmation.onFailure);
    });
    const pending = { original, session, persist: confirmation.persist, stopTimer };
    return pending;
  }

  #dependsOn(session: NetconfSession): boolean {
    return this.#pending?.session === session && this.#pending.persist === undefined;
  }

  async #rollBack(): Promise<void> {
    const pending = this.#pending;
    if (!pending) return;
    pending.stopTimer();
    this.#pending = undefined;
    await this.datastore.writeUnconfirmed?.(pending.original, { session: undefined, isRollback: true });
  }
}
