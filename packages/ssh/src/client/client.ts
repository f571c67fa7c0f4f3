import { sessionRequests } from '@hawser/connection';
import type { PublicKey } from '@hawser/keys';
import type { Negotiated } from '@hawser/transport';
import { printable, SshError } from '@hawser/wire';
import type { ChannelTable } from '../channels/channel-table.ts';
import type { ChannelOwner } from '../channels/live-channel.ts';
import { Feed } from '../channels/source.ts';
import type { Driver } from '../driver/driver.ts';
import type { ClientMachine, ClientMachineEvent } from '../machines/client-machine.ts';
import type { AgentForwarder } from './agents.ts';
import { RemoteCommand, type Command, type CommandOptions, type StartRequest } from './command.ts';
import { runCommand, type RunOptions, type RunResult } from './run.ts';
import { withSessionSlot } from './session-slots.ts';

/** A connection that has logged in. Commands can run on it at once, as many as the server allows: sshd's default is 10. */
export interface Client extends AsyncDisposable {
  /** The server's identification string, safe to show. */
  readonly identification: string;
  readonly hostKey: PublicKey;
  /** What the first key exchange agreed on. */
  readonly algorithms: Negotiated;
  /** Resolves with the reason that the connection ended: CLOSED after `close`. It never rejects. */
  readonly closed: Promise<SshError>;

  /** Runs a command to its end and collects its output. An exit code other than 0 is a result, not an error. */
  run(command: string, options?: RunOptions): Promise<RunResult>;
  /** Starts a command, and resolves once the server has agreed to it. */
  exec(command: string, options?: CommandOptions): Promise<Command>;
  /** Starts the user's shell, without a terminal. */
  shell(options?: CommandOptions): Promise<Command>;
  subsystem(name: string, options?: CommandOptions): Promise<Command>;
  /** Ends the connection and all that runs on it, within a few seconds at most. It can be called again. */
  close(): Promise<void>;
}

export function createClient(
  machine: ClientMachine,
  driver: Driver<ClientMachineEvent>,
  channels: ChannelTable,
  server: Pick<Client, 'identification' | 'hostKey' | 'algorithms'>,
  forwarder: AgentForwarder | undefined,
): Client {
  function openSession(owner: ChannelOwner) {
    if (channels.error) throw channels.error;
    driver.wake();
    const channel = channels.add(machine.openChannel('session'), driver, owner);
    forwarder?.offerOn(channel);
    return channel;
  }
  const start = (request: StartRequest, { signal }: CommandOptions = {}) =>
    withSessionSlot(channels, () => new RemoteCommand(openSession, signal).start(request));
  const close = () => driver.close();

  return {
    ...server,
    closed: driver.closed,
    async run(command, options = {}) {
      const input = new Feed(options.stdin ?? []);
      try {
        return await withSessionSlot(channels, () => runCommand(openSession, execRequest(command), input, options));
      } catch (error) {
        input.cancel();
        throw error;
      }
    },
    exec: async (command, options) => start(execRequest(command), options),
    shell: async (options) => start({ name: 'shell', details: new Uint8Array(0), what: 'start a shell' }, options),
    subsystem: async (name, options) => {
      const details = sessionRequests.subsystem.encode({ name: checkText('subsystem name', name) });
      return start({ name: 'subsystem', details, what: `start the subsystem "${printable(name)}"` }, options);
    },
    close,
    [Symbol.asyncDispose]: close,
  };
}

/** A command may hold a secret, so errors do not quote it. */
function execRequest(command: string): StartRequest {
  const details = sessionRequests.exec.encode({ command: checkText('command', command) });
  return { name: 'exec', details, what: 'run the command' };
}

/** Well within the largest packet that we, like OpenSSH, take, and as much as Linux passes in one argument. */
const MAX_TEXT_BYTES = 128 * 1024;

function checkText(what: string, text: unknown): string {
  let problem: string;
  if (typeof text !== 'string') problem = 'must be a string';
  // OpenSSH would end the whole connection, and other servers would run only what comes before it.
  else if (text.includes('\0')) problem = 'must not hold a NUL character';
  else if (new TextEncoder().encode(text).length > MAX_TEXT_BYTES)
    problem = 'is over 128 KiB. Send large data on stdin';
  else return text;
  throw new SshError('INVALID_ARGUMENT', `The ${what} ${problem}.`);
}
