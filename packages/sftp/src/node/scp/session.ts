/** The server's scp, for the length of one copy. */
import type { Client, Command } from '@hawser/ssh';
import { hasMethod, ignore, printable, SshError, violation } from '@hawser/wire';
import { encodeRecord, RecordReader, type ScpRecord } from './records.ts';

const START_TIMEOUT_MS = 30_000;
const COMMAND_NOT_FOUND = 127;

export class Session {
  readonly #command: Command;
  readonly #reader = new RecordReader();
  #hasComplained = false;

  private constructor(command: Command) {
    this.#command = command;
  }

  static async start(client: Client, commandLine: string, signal: AbortSignal | undefined): Promise<Session> {
    if (!hasMethod(client, 'exec')) throw new SshError('INVALID_ARGUMENT', 'SCP needs a client, as `connect` gives.');
    return new Session(await client.exec(commandLine, { startTimeout: START_TIMEOUT_MS, ...(signal && { signal }) }));
  }

  /** If the server has gone, the next read says why, and does so better. */
  async send(record: ScpRecord): Promise<void> {
    this.#hasComplained ||= record.type === 'error';
    await this.#command.stdin.write(encodeRecord(record)).catch(ignore);
  }

  async sendData(chunk: Uint8Array): Promise<void> {
    try {
      await this.#command.stdin.write(chunk);
    } catch (error) {
      throw (await this.reply()) ?? error;
    }
  }

  /** Undefined once the server has no more to say. */
  async record(): Promise<ScpRecord | undefined> {
    for (;;) {
      const record = this.#reader.nextRecord();
      if (record?.type === 'error' && record.fatal) throw failureOf(record.message);
      this.#hasComplained ||= record?.type === 'error';
      if (record) return record;
      if (await this.#receive()) continue;
      if (this.#reader.isInLine) throw await this.endedEarly();
      return undefined;
    }
  }

  /** Resolves with the server's objection, if it has one and can go on. */
  async reply(): Promise<SshError | undefined> {
    const record = await this.record();
    if (!record) throw await this.endedEarly();
    if (record.type === 'error') return failureOf(record.message);
    if (record.type !== 'ok') throw outOfTurn(record);
    return undefined;
  }

  async *data(size: number): AsyncGenerator<Uint8Array, void, undefined> {
    for (let left = size; left > 0;) {
      const chunk = this.#reader.nextData(left);
      if (!chunk && !(await this.#receive())) throw await this.endedEarly();
      left -= chunk?.length ?? 0;
      if (chunk) yield chunk;
    }
  }

  /** Some servers wait for this before they end. */
  endInput(): void {
    void this.#command.stdin.end();
  }

  /** A status that is not 0 is no news after an error in either direction. */
  async finish(): Promise<void> {
    this.endInput();
    this.#command.stdout.discard();
    const { exitCode, exitSignal } = await this.#command.exit;
    if (exitSignal !== null || (exitCode && !this.#hasComplained)) throw await this.#ended('failed');
  }

  endedEarly(): Promise<SshError> {
    return this.#ended('ended before the copy was complete');
  }

  close(): void {
    this.#command.close();
  }

  async #receive(): Promise<boolean> {
    const chunk = await this.#command.stdout.read();
    if (chunk) this.#reader.receive(chunk);
    return chunk !== undefined;
  }

  async #ended(how: string): Promise<SshError> {
    this.endInput();
    const { exitCode, exitSignal } = await this.#command.exit;
    const said = printable((await this.#command.stderr.text()).trim().split('\n').at(-1) ?? '').replace(/\.$/, '');
    const status = exitSignal ? `, killed by SIG${exitSignal}` : exitCode ? `, with status ${exitCode}` : '';
    const what =
      exitCode === COMMAND_NOT_FOUND ? 'The server has no scp, so use SFTP' : `The server's scp ${how}${status}`;
    return new SshError('SCP_ERROR', `${what}.${said && ` It said: ${said}.`}`);
  }
}

export function failureOf(message: string): SshError {
  const said = printable(message.replace(/^scp: /, '').trim(), { maxLength: 1000 }).replace(/\.$/, '');
  return new SshError('SCP_ERROR', `The server's scp says: ${said}.`);
}

export function outOfTurn({ type }: ScpRecord): SshError {
  return violation('UNEXPECTED_MESSAGE', `The server's scp sent a record of the type "${type}" out of turn.`);
}
