/** What is done with one device among many. The connection stays up afterwards, or the device would call again. */
import type { Device, TlsDevice } from '@hawser/reverse';
import { SshError, type ChannelReader } from '@hawser/ssh';
import { Failure } from '../failure.ts';
import type { Job } from '../netconf/operations.ts';
import { inSession, runSteps, type Outcome, type Outlet } from '../netconf/run-job.ts';
import { NO_STATUS } from '../relay.ts';
import { linesOf } from './lines.ts';
import type { Reporter } from './reporter.ts';

export type AnyDevice = Device | TlsDevice;

/** A command line or a NETCONF job. */
export type Task = string | Job;

export function connectionOf(device: AnyDevice): { readonly closed: Promise<SshError>; close(): Promise<void> } {
  return 'client' in device ? device.client : device.netconf;
}

export function runOn(device: AnyDevice, job: Job, outlet: Outlet): Promise<Outcome> {
  return 'client' in device ? inSession(device.client, job, outlet) : runSteps(device.netconf, job, outlet);
}

/** Resolves with the status that --once exits with. */
export async function visit(device: AnyDevice, task: Task, reporter: Reporter, stop: AbortSignal): Promise<number> {
  const { id, remote } = device;
  try {
    if (typeof task !== 'string') return await runJob(device, task, reporter);
    if ('client' in device) return await runCommand(device, task, reporter);
    throw new Failure('TLS carries no commands.');
  } catch (error) {
    if (!(error instanceof SshError || error instanceof Failure)) throw error;
    if (stop.aborted && typeof task !== 'string' && task.isSubscription) return 0;
    const code = error instanceof SshError ? error.code : 'FAILED';
    await reporter.tell({ event: 'error', id, remote, code, message: error.message });
    return NO_STATUS;
  }
}

async function runCommand({ id, remote, client }: Device, commandLine: string, reporter: Reporter): Promise<number> {
  async function copy(from: ChannelReader, stream: 'stdout' | 'stderr'): Promise<void> {
    for await (const lines of linesOf(from))
      await reporter.tell(...lines.map((text) => ({ event: 'output' as const, id, remote, stream, text })));
  }
  const command = await client.exec(commandLine);
  void command.stdin.end();
  // A lost link shows in `exit`.
  await Promise.allSettled([copy(command.stdout, 'stdout'), copy(command.stderr, 'stderr')]);
  const { exitCode, exitSignal } = await command.exit;
  await reporter.tell({ event: 'exit', id, remote, exitCode, exitSignal });
  return Math.min(exitCode ?? NO_STATUS, NO_STATUS);
}

async function runJob(device: AnyDevice, job: Job, reporter: Reporter): Promise<number> {
  const { id, remote } = device;
  const { rpcError } = await runOn(device, job, {
    print: (text) => reporter.tell({ event: 'reply', id, remote, text }).then(() => reporter.writeError),
    inform: (message) => void reporter.tell({ event: 'notice', id, remote, message }),
  });
  if (rpcError) await reporter.tell({ event: 'error', id, remote, code: rpcError.code, message: rpcError.message });
  else await reporter.tell({ event: 'done', id, remote });
  return rpcError ? 1 : 0;
}
