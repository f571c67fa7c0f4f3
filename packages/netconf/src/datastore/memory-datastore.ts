/** The datastore that Hawser ships. */
import { optionGroup, SshError } from '@hawser/wire';
import { RpcError } from '../rpc-error.ts';
import type { NetconfSession } from '../server/options.ts';
import type { XmlElement } from '../xml/element.ts';
import type { XmlInput } from '../xml/input.ts';
import { Coordinator, coordinators } from './coordinator.ts';
import type { Datastore, DatastoreChange } from './datastore.ts';
import { checkedConfig, configOf, DEFAULT_OPERATIONS } from './edit.ts';
import { HookCalls } from './hook-calls.ts';
import { ListRules } from './list-keys.ts';
import { isSame } from './values.ts';

export interface DatastoreOptions extends Pick<Datastore, 'listKeys' | 'targets'> {
  /** What it starts with, with or without its `<config>`. */
  readonly config?: XmlInput;
  /** Gets a whole `<config>`, which may never come into force. To refuse it, it throws an RpcError. */
  readonly validate?: (config: XmlElement) => unknown;
  /** Running is about to change. A throw stops that, unless it is a rollback. `by` is undefined if no client did it. */
  readonly onChange?: (next: XmlElement, previous: XmlElement, by: NetconfSession | undefined) => unknown;
  /** Running has changed, and is saved unless the commit is unconfirmed. It is too late to refuse. */
  readonly afterChange?: (config: XmlElement, by: NetconfSession | undefined) => unknown;
  /** State data, which `<get>` merges with the configuration. */
  readonly state?: () => XmlInput | Promise<XmlInput>;
}

/** For `netconfServer({ datastore })`, and for the application's own use. */
export interface ManagedDatastore {
  /** The running configuration, as a `<config>`. */
  read(): XmlElement;
  /** An edit-config of running. It waits its turn, and rejects with RpcError, such as in-use while a client has a lock. */
  edit(config: XmlInput, options?: { readonly defaultOperation?: 'merge' | 'replace' | 'none' }): Promise<void>;
  /** Adds hooks, for code that owns one part of the configuration, until the function that it returns is called. */
  watch(hooks: Watcher): () => void;
  /** Whether a client holds a lock, on running or on the candidate. */
  isLocked(): boolean;
}

type Watcher = Pick<DatastoreOptions, 'validate' | 'afterChange'>;

/** Saves `config` if `apply` succeeds. It calls that as late as it can, when little is left that could fail. */
export type Save = (config: XmlElement, apply: () => Promise<void>) => Promise<void>;

export function memoryDatastore(options: DatastoreOptions = {}): ManagedDatastore {
  return managedDatastore(initialConfig(options), options, (_, apply) => apply());
}

export function initialConfig(options: DatastoreOptions): XmlElement {
  const names = ['config', 'listKeys', 'targets', 'validate', 'onChange', 'afterChange', 'state'] as const;
  const { config = [], listKeys } = optionGroup('argument of a datastore', options, names);
  try {
    return checkedConfig(new ListRules(listKeys), configOf(config));
  } catch (cause) {
    if (!(cause instanceof RpcError)) throw cause;
    throw new SshError('INVALID_ARGUMENT', `The option config is not valid${problemIn(cause)}`, { cause });
  }
}

/** Completes a sentence about a configuration that no rpc brought. */
export function problemIn({ message }: RpcError): string {
  return message.replace(/^The rpc failed \([^)]*\)/, '').replace(/(?<=[/[@])n\d+:/g, '');
}

export function managedDatastore(initial: XmlElement, options: DatastoreOptions, save: Save): ManagedDatastore {
  const { listKeys, targets, validate, onChange, afterChange, state } = options;
  checkHooks({ validate, onChange, afterChange, state });
  const watchers = new Set<Watcher>([{ validate, afterChange }]);
  let running = initial;
  let saved = initial;
  const hooks = new HookCalls();

  async function announce(next: XmlElement, previous: XmlElement, by?: NetconfSession): Promise<void> {
    if (onChange && !isSame(next, previous)) refuseIfFalse(await hooks.call(() => onChange(next, previous, by)));
  }

  async function write(config: XmlElement, change: DatastoreChange): Promise<void> {
    if (isSame(config, saved)) return writeUnconfirmed(config, change);
    let undo: (() => Promise<void>) | undefined;
    try {
      await save(config, async () => {
        await announce(config, running, change.session);
        undo = () => announce(running, config);
      });
    } catch (error) {
      // The failure to save is the one to report.
      await undo?.().catch(() => undefined);
      throw error;
    }
    saved = config;
    putInForce(config, change.session);
  }

  async function writeUnconfirmed(config: XmlElement, { session, isRollback }: DatastoreChange): Promise<void> {
    try {
      await announce(config, running, session);
    } catch (error) {
      if (isRollback) putInForce(config, session);
      throw error;
    }
    putInForce(config, session);
  }

  function putInForce(config: XmlElement, by: NetconfSession | undefined): void {
    const listeners = [...watchers].flatMap((watcher) => watcher.afterChange ?? []);
    const hasChanged = listeners.length > 0 && !isSame(config, running);
    running = config;
    if (!hasChanged) return;
    // The change stands, so a failure here is no failure of the edit.
    for (const listener of listeners) new Promise((resolve) => resolve(listener(config, by))).catch(console.error);
  }

  const read = () => running;
  const coordinator = new Coordinator({
    read,
    write,
    writeUnconfirmed,
    async validate(config) {
      for (const { validate: judge } of watchers) refuseIfFalse(await hooks.call(() => judge?.(config)));
    },
    state: () => state?.() ?? [],
    listKeys,
    targets,
  });

  const edit: ManagedDatastore['edit'] = async (config, editOptions) => {
    const { defaultOperation = 'merge' } = optionGroup('argument of edit', editOptions, ['defaultOperation']);
    if (!DEFAULT_OPERATIONS.includes(defaultOperation))
      throw new SshError('INVALID_ARGUMENT', "The option defaultOperation must be 'merge', 'replace' or 'none'.");
    const change = { config: configOf(config), defaultOperation };
    await hooks.guard((caller) => coordinator.edit('running', change, 'test-then-set', caller));
  };

  function watch(given: Watcher): () => void {
    const watcher = { ...optionGroup('argument of watch', given, ['validate', 'afterChange']) };
    checkHooks(watcher);
    watchers.add(watcher);
    return () => void watchers.delete(watcher);
  }

  const datastore = { read, edit, watch, isLocked: coordinator.isLocked };
  coordinators.set(datastore, coordinator);
  return datastore;
}

function checkHooks(hooks: Readonly<Record<string, unknown>>): void {
  for (const [name, hook] of Object.entries(hooks)) {
    if (hook !== undefined && typeof hook !== 'function')
      throw new SshError('INVALID_ARGUMENT', `The option ${name} must be a function.`);
  }
}

/** A hook that was written as a predicate must not be taken to agree. */
function refuseIfFalse(verdict: unknown): void {
  if (verdict === false)
    throw new RpcError({ tag: 'invalid-value', description: 'The server refused the configuration.' });
}
