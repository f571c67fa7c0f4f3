/** One job in one NETCONF session, and what is printed of it. */
import { openNetconf, parseXml, RpcError, type NetconfClient, type XmlElement } from '@hawser/netconf';
import type { Client } from '@hawser/ssh';
import { printable, SshError } from '@hawser/wire';
import { Failure } from '../failure.ts';
import { log } from '../log.ts';
import { throwUnlessReaderLeft } from '../relay.ts';
import type { Job } from './operations.ts';

export interface Outlet {
  /** Resolves with the error that stopped the writing, if any. */
  readonly print: (lines: string) => Promise<Error | undefined>;
  readonly inform: (text: string) => void;
}

export interface Outcome {
  readonly rpcError?: RpcError;
  readonly writeError?: Error | undefined;
}

/** When `stop` aborts, it waits neither for the server nor for a reader. Closing the client then ends the session. */
export function runJob(client: Client, job: Job, outlet: Outlet, stop: AbortSignal): Promise<Outcome> {
  return unlessStopped(job, stop, () => inSession(client, job, outlet));
}

export function unlessStopped(job: Job, stop: AbortSignal, run: () => Promise<Outcome>): Promise<Outcome> {
  return new Promise((resolve, reject) => {
    function onStop(): void {
      if (job.isSubscription) resolve({});
      else reject(new Failure('Stopped before the operation was over. The server may still carry it out.'));
    }
    if (stop.aborted) return onStop();
    stop.addEventListener('abort', onStop);
    void run()
      .then(resolve, reject)
      .finally(() => stop.removeEventListener('abort', onStop));
  });
}

/** For a command that runs one job. */
export function exitCodeOf({ rpcError, writeError }: Outcome, command: string): number {
  if (writeError) throwUnlessReaderLeft(writeError);
  if (rpcError) log(`hawser ${command}: ${rpcError.message}`);
  return rpcError ? 1 : 0;
}

export async function inSession(client: Client, job: Job, outlet: Outlet): Promise<Outcome> {
  const session = await open(client, job);
  try {
    return await runSteps(session, job, outlet);
  } finally {
    await session.close();
  }
}

/** Leaves the session open. */
export async function runSteps(session: NetconfClient, job: Job, outlet: Outlet): Promise<Outcome> {
  let writeError: Error | undefined;
  try {
    for await (const result of job.steps(session, outlet.inform)) {
      writeError ??= await outlet.print(
        typeof result === 'string' ? printable(result, { maxLength: 8192 }) : show(result.root),
      );
      // The rest of a file of rpcs is still due, or a change would be left half made.
      if (writeError && job.isSubscription) break;
    }
    return { writeError };
  } catch (error) {
    if (!(error instanceof RpcError)) throw error;
    if (error.xml !== undefined) writeError ??= await outlet.print(show(parseXml(error.xml)));
    return { rpcError: error, writeError };
  }
}

async function open(client: Client, { options }: Job): Promise<NetconfClient> {
  try {
    return await openNetconf(client, options);
  } catch (error) {
    if (!(error instanceof SshError) || error.code !== 'REQUEST_REFUSED') throw error;
    throw new Failure('The server refused the netconf subsystem. Check the port, and that this login may use NETCONF.');
  }
}

/** What a terminal would act on is written as character references. */
function show(message: XmlElement): string {
  return message.toString({ indent: '  ' });
}
