/** An open file: its handle, and the requests that take one. */
import { ignore, numberOption, rejected, SshError } from '@hawser/wire';
import type { FileAttributes } from '../core/attributes.ts';
import { OpenFlag, type OperationName, type ReplyOf, type RequestOf } from '../core/messages.ts';
import type { CallOptions, Conversation } from './conversation.ts';

/** What every part of the client works with. */
export interface Link {
  readonly conversation: Conversation;
  /** The most bytes in one READ, and in one WRITE. */
  readonly maxRead: number;
  readonly maxWrite: number;
  /** How many files the server lets us hold open. Infinity if it does not say. */
  readonly maxHandles: number;
  readonly symlinkOrder: 'openssh' | 'draft';
}

/** As in node:fs. */
export type OpenFlags = 'r' | 'r+' | 'w' | 'wx' | 'w+' | 'wx+' | 'a' | 'ax' | 'a+' | 'ax+';

export function flagsOf(flags: OpenFlags): number {
  if (!/^(r|[wa]x?)\+?$/.test(flags)) {
    throw new SshError('INVALID_ARGUMENT', "The flags must be 'r', 'w', 'wx', 'a' or 'ax', with or without '+'.");
  }
  const { READ, WRITE, APPEND, CREATE, TRUNCATE, EXCLUSIVE } = OpenFlag;
  const base = flags.startsWith('r') ? READ : WRITE | CREATE | (flags.startsWith('w') ? TRUNCATE : APPEND);
  return base | (flags.includes('x') ? EXCLUSIVE : 0) | (flags.endsWith('+') ? READ | WRITE : 0);
}

export function modeOf(mode: number | undefined): FileAttributes {
  return mode === undefined ? {} : { mode: numberOption('mode', mode, 0, 0, 0xffff) & 0o7777 };
}

type HandleOperation = Extract<OperationName, 'read' | 'write' | 'fstat' | 'fsetstat' | 'fsync' | 'readdir'>;

export class RemoteFile {
  readonly link: Link;
  readonly path: string;
  readonly handle: Uint8Array;
  #closing: Promise<unknown> | undefined;

  constructor(link: Link, path: string, handle: Uint8Array) {
    this.link = link;
    this.path = path;
    this.handle = handle;
  }

  static async open(
    link: Link,
    path: string,
    flags: number,
    { mode, signal }: CallOptions & { readonly mode?: number | undefined } = {},
  ): Promise<RemoteFile> {
    const { handle } = await link.conversation.call(
      'open',
      { path, flags, attributes: modeOf(mode) },
      { path, signal },
    );
    return new RemoteFile(link, path, handle);
  }

  call<N extends HandleOperation>(
    operation: N,
    fields: Omit<RequestOf<N>, 'handle'>,
    signal?: AbortSignal,
  ): Promise<ReplyOf<N>> {
    // The server may have given its handle to another file.
    if (this.#closing) return rejected(new SshError('INVALID_STATE', 'The remote file has been closed.'));
    const { handle, path } = this;
    return this.link.conversation.call(operation, { handle, ...fields } as RequestOf<N>, { path, signal });
  }

  /** The size is only a hint: some servers give none, a wrong one, or an error. */
  sizeHint(signal?: AbortSignal): Promise<number | undefined> {
    return this.call('fstat', {}, signal).then(
      ({ attributes }) => attributes.size,
      () => undefined,
    );
  }

  /** After writing, await it: a server may find only now that it cannot store the data (§6.3). It can be called again. */
  close(signal?: AbortSignal): Promise<unknown> {
    const { handle, path } = this;
    // Even an aborted caller must give the handle back.
    const subject = { path, signal: signal?.aborted ? undefined : signal };
    return (this.#closing ??= this.link.conversation.call('close', { handle }, subject));
  }

  /** Closes a file whose status no longer matters. It waits for the handle to be free, unless `signal` fires. */
  async release(signal: AbortSignal | undefined): Promise<void> {
    const closing = this.close(signal).catch(ignore);
    if (!signal?.aborted) await closing;
  }
}
