/** Takes what a server that runs `scp -f` sends. */
import { SshError } from '@hawser/wire';
import { joinRemote } from '../../client/folders.ts';
import type { Copy } from './copy.ts';
import type { Destination, Entry } from './destination.ts';
import type { Times } from './records.ts';
import type { Request } from './request.ts';
import { failureOf, outOfTurn, type Session } from './session.ts';

const OK = { type: 'ok' } as const;
/** The reason would tell the server about our disk. */
const REFUSED = { type: 'error', fatal: false, message: 'The client cannot store it.' } as const;

export async function fromServer(session: Session, request: Request, to: Destination, copy: Copy): Promise<void> {
  const folders: string[] = [];
  let times: Times | undefined;
  let hasAnswered = false;

  async function take(type: 'file' | 'folder', entry: Entry): Promise<void> {
    const opened = await (type === 'file' ? to.open(entry) : to.enter(entry));
    if (opened instanceof SshError) {
      await copy.report(opened);
      return session.send(REFUSED);
    }
    await session.send(OK);
    if (!opened) return void folders.push(entry.source);
    const isStored = await copy.move(entry, opened, session.data(entry.size), () => session.reply());
    await session.send(isStored ? OK : REFUSED);
  }

  await session.send(OK);
  for (let record = await session.record(); record; record = await session.record()) {
    const before = times;
    times = undefined;
    if (record.type === 'error') {
      // asyncssh sends our own refusal back.
      if (!record.message.includes(REFUSED.message)) await copy.report(failureOf(record.message));
    } else if (record.type === 'times' && !before) {
      times = { mtime: record.mtime, atime: record.atime };
      await session.send(OK);
      continue;
    } else if (record.type === 'end' && !before && folders.pop() !== undefined) {
      await copy.report(await to.leave());
      await session.send(OK);
    } else if (record.type === 'file' || record.type === 'folder') {
      const name = request.admit(record.type, record.name, folders.length);
      const parent = folders.at(-1);
      const source = parent === undefined ? request.pathOf(name) : joinRemote(parent, name);
      await take(record.type, { name, source, mode: record.mode, size: record.size, times: before });
    } else {
      throw outOfTurn(record);
    }
    hasAnswered = true;
    if (folders.length === 0 && !request.isPattern) session.endInput();
  }
  if (folders.length > 0 || times || !hasAnswered) throw await session.endedEarly();
}
