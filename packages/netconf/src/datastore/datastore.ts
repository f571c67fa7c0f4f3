/** What a server needs from the place where the configuration lives. */
import type { NetconfSession } from '../server/options.ts';
import type { XmlElement } from '../xml/element.ts';
import type { XmlInput } from '../xml/input.ts';

export type Target = 'running' | 'candidate';

/**
 * By element name, or by the end of its path, such as 'routes/route': the children that tell its entries apart.
 * '@name' is an attribute. `['.']` declares a leaf-list, and `[]` an element that occurs once.
 */
export type ListKeys = Readonly<Record<string, readonly string[]>>;

export interface DatastoreChange {
  /** Undefined if the application made the change, or a confirmed commit is being undone. */
  readonly session: NetconfSession | undefined;
  /** An unconfirmed commit is being undone, which is not to be refused. */
  readonly isRollback: boolean;
}

/**
 * The running configuration. The server adds edits, filters, locks and the candidate, and makes one change at a time.
 * Each `config` is a `<config>` that holds all of it. To refuse, a method throws an RpcError.
 */
export interface Datastore {
  /** With or without its `<config>`. */
  read(): XmlInput | Promise<XmlInput>;
  /** Takes all of it or, if it throws, none. Without it, the datastore is read-only. */
  write?(config: XmlElement, change: DatastoreChange): void | Promise<void>;
  /** As `write`, but a restart must find what `write` was last given. It brings :confirmed-commit. */
  writeUnconfirmed?(config: XmlElement, change: DatastoreChange): void | Promise<void>;
  /** It brings :validate. */
  validate?(config: XmlElement): void | Promise<void>;
  /** State data, which `<get>` merges with the configuration. */
  state?(): XmlInput | Promise<XmlInput>;
  readonly listKeys?: ListKeys | undefined;
  /** What clients may edit, given `write`. Default: both. */
  readonly targets?: readonly Target[] | undefined;
}
