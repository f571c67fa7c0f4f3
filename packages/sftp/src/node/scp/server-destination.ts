import { ignore, printable, SshError } from '@hawser/wire';
import { joinRemote } from '../../client/folders.ts';
import type { Destination, Entry, OpenFile } from './destination.ts';
import type { ScpRecord } from './records.ts';
import type { Session } from './session.ts';

const SOURCE_FAILED = { type: 'error', fatal: false, message: 'The source could not be read.' } as const;

/** A server that runs `scp -t`. */
export class ServerDestination implements Destination {
  readonly #session: Session;
  readonly #target: string;
  readonly #folders: string[] = [];

  private constructor(session: Session, target: string) {
    this.#session = session;
    this.#target = target;
  }

  /** Resolves once the server is ready. */
  static async on(session: Session, target: string): Promise<ServerDestination> {
    const objection = await session.reply();
    if (objection) throw objection;
    return new ServerDestination(session, target);
  }

  async enter(folder: Entry): Promise<SshError | undefined> {
    const objection = folder.name ? await this.#announce('folder', folder) : undefined;
    if (!objection) this.#folders.push(folder.name);
    return objection;
  }

  async leave(): Promise<SshError | undefined> {
    return this.#folders.pop() ? this.#ask({ type: 'end' }) : undefined;
  }

  async open(file: Entry): Promise<SshError | OpenFile> {
    const objection = await this.#announce('file', file);
    if (objection) return objection;
    let sent = 0;
    let isClosed = false;
    const close = (record: ScpRecord) => {
      isClosed = true;
      return this.#ask(record);
    };
    return {
      // The server does not say whether it took the target for a folder.
      target: [...this.#folders, file.name].filter(Boolean).reduce(joinRemote, this.#target),
      write: async (chunk) => {
        await this.#session.sendData(chunk);
        sent += chunk.length;
        return undefined;
      },
      finish: () => close({ type: 'ok' }),
      abandon: async () => {
        // In the middle of the data, a record would become part of the file.
        if (!isClosed && sent === file.size) await close(SOURCE_FAILED).catch(ignore);
      },
    };
  }

  async #announce(type: 'file' | 'folder', { name, source, mode, size, times }: Entry): Promise<SshError | undefined> {
    if (name.includes('\n')) {
      return new SshError('SCP_ERROR', `SCP cannot send "${printable(source)}", whose name has a line feed. SFTP can.`);
    }
    const objection = times && (await this.#ask({ type: 'times', ...times }));
    return objection ?? this.#ask({ type, name, mode, size: type === 'file' ? size : 0 });
  }

  async #ask(record: ScpRecord): Promise<SshError | undefined> {
    await this.#session.send(record);
    return this.#session.reply();
  }
}
