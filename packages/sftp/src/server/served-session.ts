/** The server machine's driver. It reads only while the schedule has room, so the channel's window holds a client back. */
import type { Session } from '@hawser/ssh';
import { ignore, type SshError } from '@hawser/wire';
import { OPERATIONS, type OperationName } from '../core/messages.ts';
import { SftpServerMachine, type SftpRequest, type SftpServerEvent } from '../core/server-machine.ts';
import type { FileSystem } from './file-system.ts';
import { Handles } from './handles.ts';
import { effectOf, extensionsOf, performersOf, release, type Performers } from './requests.ts';
import { Schedule } from './schedule.ts';
import { FAILURE, refusal, statusOf } from './statuses.ts';
import { WriteRun } from './write-run.ts';

export interface Settings {
  readonly maxHandles: number;
  readonly concurrency: number;
  readonly symlinkOrder: 'openssh' | 'draft';
  readonly report: (message: string, cause: unknown) => void;
}

type Request = Exclude<SftpServerEvent, { type: 'closed' }>;

export class ServedSession {
  readonly #session: Session<unknown>;
  readonly #signal: AbortSignal;
  readonly #fs: FileSystem;
  readonly #report: Settings['report'];
  readonly #machine: SftpServerMachine;
  readonly #handles: Handles;
  readonly #schedule: Schedule;
  readonly #performers: Performers;
  /** Only while the last request was a WRITE. */
  #run: WriteRun | undefined;
  /** Why the client takes no more replies. */
  #unheard: { readonly error: unknown } | undefined;

  constructor(session: Session<unknown>, fs: FileSystem, { maxHandles, concurrency, symlinkOrder, report }: Settings) {
    const { username, signal } = session;
    this.#session = session;
    this.#signal = signal;
    this.#fs = fs;
    this.#report = report;
    this.#machine = new SftpServerMachine({ keepsInput: true, extensions: extensionsOf(fs) });
    this.#handles = new Handles(maxHandles);
    this.#schedule = new Schedule(concurrency);
    this.#performers = performersOf({ fs, handles: this.#handles, username, symlinkOrder, signal });
  }

  /** Gives the client's violation of the protocol, if that is what ended it. However it ends, nothing stays open. */
  async serve(): Promise<SshError | undefined> {
    try {
      return await this.#readRequests();
    } finally {
      await this.#schedule.idle;
      for (const opened of this.#handles.takeAll()) {
        await release(this.#fs, opened, true).catch((cause: unknown) =>
          this.#report('The file system failed to close what an SFTP client had left open.', cause),
        );
      }
    }
  }

  async #readRequests(): Promise<SshError | undefined> {
    for (;;) {
      if (this.#unheard) throw this.#unheard.error;
      const event = this.#machine.nextEvent();
      await this.#flush();
      if (event?.type === 'closed') return event.error;
      if (event) {
        await this.#take(event);
        continue;
      }
      const chunk = await this.#session.stdin.read();
      if (chunk) this.#machine.receive(chunk);
      else this.#machine.end();
    }
  }

  async #take(request: Request): Promise<void> {
    if (request.operation === 'write' && this.#run?.extend(request)) return;
    const run = (this.#run = request.operation === 'write' ? new WriteRun(request) : undefined);
    const effect = effectOf(request.operation, request.fields);
    const perform = this.#performers[request.operation] as (fields: unknown) => unknown;
    const requests = (run?.requests ?? [request]) as SftpRequest<OperationName>[];

    await this.#schedule.add(async () => {
      const fields = run?.start() ?? request.fields;
      // After a write that was dropped, a CLOSE would pass the file off as whole.
      if (this.#signal.aborted) return () => Promise.resolve();
      try {
        if (effect === 'files' && this.#fs.readOnly) throw refusal('EROFS');
        const reply = await perform(fields);
        return () => this.#answer(requests, reply);
      } catch (thrown) {
        return () => this.#fail(requests, thrown);
      }
    }, effect !== 'none');
  }

  #answer(requests: readonly SftpRequest<OperationName>[], reply: unknown): Promise<void> {
    try {
      for (const { answer } of requests) answer(reply as never);
    } catch (cannotBeEncoded) {
      return this.#fail(requests, cannotBeEncoded);
    }
    return this.#flush();
  }

  #fail(requests: readonly SftpRequest<OperationName>[], thrown: unknown): Promise<void> {
    const known = statusOf(thrown);
    const [first] = requests;
    const wasInterrupted = this.#signal.aborted && first?.operation === 'copyData';
    if (!known && first && !wasInterrupted) {
      this.#report(`The file system failed at SFTP's ${OPERATIONS[first.operation].request.fields.name}.`, thrown);
    }
    for (const { fail } of requests) fail(...(known ?? FAILURE));
    return this.#flush();
  }

  /** Resolves when there is room for more, or nobody to take it. */
  #flush(): Promise<void> {
    let written = Promise.resolve();
    for (const piece of this.#machine.takeOutput()) written = this.#session.stdout.write(piece);
    return written.then(ignore, (error: unknown) => void (this.#unheard ??= { error }));
  }
}
