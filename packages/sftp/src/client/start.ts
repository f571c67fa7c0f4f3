/** Starts a session (§2, §4), and learns what the server can take. */
import type { Client, Command } from '@hawser/ssh';
import { hasMethod, numberOption, onAbort, SshError, throwIfAborted } from '@hawser/wire';
import { MAX_DATA } from '../core/packets.ts';
import { SftpError } from '../sftp-error.ts';
import { checkSymlinkOrder, followsDraft } from '../symlink-order.ts';
import { Conversation } from './conversation.ts';
import type { Link } from './remote-file.ts';

export interface SftpOptions {
  /** Stops the opening. Later calls each take a signal of their own. */
  readonly signal?: AbortSignal | undefined;
  /** Milliseconds for the opening, or it is a TIMEOUT. Default 30,000. */
  readonly timeout?: number;
  /** The most bytes in one read or write. Default: the server's own limit, or else 32,768. */
  readonly chunkSize?: number | undefined;
  /** Which of SYMLINK's arguments comes first. Default: OpenSSH's way, unless the server is known to follow the draft. */
  readonly symlinkOrder?: 'openssh' | 'draft';
}

/** §3: what every server should take. */
const SAFE_CHUNK = 32_768;
const LEAST_CHUNK = 512;
const MAX_TIMER = 2 ** 31 - 1;

export async function startLink(on: Client | Command, options: SftpOptions): Promise<Link> {
  const { signal, symlinkOrder } = options;
  const timeout = Math.min(numberOption('timeout', options.timeout, 30_000), MAX_TIMER);
  const chunkSize =
    options.chunkSize === undefined ? undefined : numberOption('chunkSize', options.chunkSize, 0, 1, MAX_DATA);
  checkSymlinkOrder(symlinkOrder);
  if (!hasMethod(on, 'subsystem') && !hasMethod(on, 'kill')) {
    throw new SshError('INVALID_ARGUMENT', 'openSftp needs a client, or a command that runs an SFTP server.');
  }
  throwIfAborted(signal);

  // A command's signal holds for its whole life, and the caller's is for the opening alone.
  const opening = new AbortController();
  let conversation: Conversation | undefined;
  let reason: SshError | undefined;
  const giveUp = (error: SshError) => {
    reason ??= error;
    opening.abort();
    void conversation?.close(error);
  };
  const timer = setTimeout(
    () => giveUp(new SshError('TIMEOUT', `The server did not start SFTP within ${timeout} ms.`)),
    timeout,
  );
  const stopListening = onAbort(signal, giveUp);
  try {
    conversation = new Conversation('subsystem' in on ? await on.subsystem('sftp', { signal: opening.signal }) : on);
    await conversation.ready;
    const limits = await limitsOf(conversation);
    const chunk = (limit: number | undefined) => {
      if (limit === undefined) return chunkSize ?? SAFE_CHUNK;
      return Math.min(chunkSize ?? MAX_DATA, Math.max(limit || MAX_DATA, LEAST_CHUNK));
    };
    return {
      conversation,
      maxRead: chunk(limits?.maxRead),
      maxWrite: chunk(limits?.maxWrite),
      maxHandles: limits?.maxHandles || Infinity,
      symlinkOrder: symlinkOrder ?? ('identification' in on && followsDraft(on.identification) ? 'draft' : 'openssh'),
    };
  } catch (error) {
    throw reason ?? error;
  } finally {
    clearTimeout(timer);
    stopListening();
  }
}

/** In each limit, 0 stands for none. */
async function limitsOf(conversation: Conversation) {
  try {
    const { maxPacket, maxWrite, ...others } = await conversation.call('limits', {}, { path: '' });
    const room = maxPacket ? Math.max(maxPacket - 1024, LEAST_CHUNK) : MAX_DATA;
    return { ...others, maxWrite: Math.min(maxWrite || room, room) };
  } catch (error) {
    if (error instanceof SftpError) return undefined;
    throw error;
  }
}
