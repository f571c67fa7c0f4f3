import { Deferred, SshError, type Feed, type Source } from '@hawser/wire';
import { maxBytesOf, type CollectOptions } from '../channels/channel-reader.ts';
import type { CommandOptions, Exit } from './command.ts';
import { RemoteCommand, type SessionHost } from './remote-command.ts';
import type { SessionRequest } from './session-requests.ts';

/** `maxBytes` holds for stdout and for stderr, each by itself. */
export interface RunOptions extends CommandOptions, CollectOptions {
  /** The command's input. Without it, the command reads EOF. */
  readonly stdin?: Source;
}

export interface RunResult extends Exit {
  readonly stdout: string;
  readonly stderr: string;
}

export async function runCommand(
  host: SessionHost,
  request: SessionRequest,
  input: Feed,
  options: RunOptions,
): Promise<RunResult> {
  const limit = { maxBytes: maxBytesOf(options) };
  const command = new RemoteCommand(host, options);
  const inputFailure = new Deferred<never>();

  function sendInput(): void {
    command.stdin.drain(input, true).catch((thrown: unknown) => {
      // A command may end without reading all of its input.
      if (thrown instanceof SshError && thrown.code === 'CHANNEL_CLOSED' && !command.takesInput) return;
      inputFailure.reject(sourceFailure(thrown));
    });
  }

  // An EOF right behind the request saves a round trip. Other servers may lose one that comes before the command runs.
  const endsAtOnce = options.stdin === undefined && host.takesOpensshRequests;

  try {
    // Reading begins before the command does, so that none of stderr is dropped.
    const finished = Promise.all([
      endsAtOnce ? command.start(request, () => void command.stdin.end()) : command.start(request).then(sendInput),
      command.stdout.text(limit),
      command.stderr.text(limit),
      command.exit,
    ]);
    const [, stdout, stderr, exit] = await Promise.race([finished, inputFailure.promise]);
    return { stdout, stderr, ...exit };
  } catch (error) {
    command.close();
    throw error;
  }
}

/** A refusal that the source met must not pass for one of this session, which would then be run again. */
function sourceFailure(cause: unknown): SshError {
  if (cause instanceof SshError && cause.code !== 'CHANNEL_REFUSED') return cause;
  return new SshError('HANDLER_FAILED', 'The source of stdin failed. See the cause.', { cause });
}
