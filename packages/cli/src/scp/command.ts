import { setTimeout as pause } from 'node:timers/promises';
import { ignore, SshError } from '@hawser/wire';
import { Failure } from '../failure.ts';
import { log } from '../log.ts';
import { print } from '../output.ts';
import { speakAs } from '../ssh/diagnostics.ts';
import { aborted, stopSignal } from '../stop-signal.ts';
import { HELP, parseRequest, type Request } from './arguments.ts';
import { Connections } from './connections.ts';
import { attempt, concernsOneFile, notAFolder, type Job } from './job.ts';
import { copyLocally } from './local-copy.ts';
import { findLocal, isLocalFolder } from './local.ts';
import { overScp } from './over-scp.ts';
import { overSftp } from './over-sftp.ts';
import { canShowProgress, ProgressDisplay } from './progress.ts';

/** When the user wants out, how long the copy gets to tidy up, and then our DISCONNECT. The link may be the reason. */
const TIDY_UP_MS = 1000;
const FAREWELL_MS = 250;

export async function run(args: readonly string[]): Promise<number> {
  const request = parseRequest(args);
  if (request === 'help') return print(HELP).then(() => 0);
  const { sources, target, recursive, preserve, resume, protocol } = request;
  const several = sources.length > 1;
  if (several && !target.server && !(await isLocalFolder(target.path))) throw notAFolder(target.path, 'several');
  speakAs('scp');

  const display = request.mayShowProgress && canShowProgress() ? new ProgressDisplay() : undefined;
  const stopping = new AbortController();
  const { signal } = stopping;
  let exitCode = 0;
  let lastSaid: string | undefined;
  function onError(error: unknown): void {
    if (!(error instanceof Failure || error instanceof SshError)) throw error;
    if (signal.aborted) return;
    // These are OpenSSH's codes, which with -O does not tell the two apart.
    exitCode = Math.max(exitCode, concernsOneFile(error) || protocol === 'scp' ? 1 : 255);
    display?.clear();
    // A server that has failed does so again for each of its sources.
    if (error.message !== lastSaid) log(`hawser scp: ${error.message}`);
    lastSaid = error.message;
  }

  const connections = new Connections(request, signal);
  const options = { recursive, preserve, signal, onError, onProgress: display?.update };
  const heedSignals = () => void aborted(stopSignal()).then(() => stopping.abort());
  try {
    const copying = copyAll(request, { connections, options, resume, several }, heedSignals).catch(onError);
    await Promise.race([copying, aborted(signal).then(() => pause(TIDY_UP_MS))]);
  } finally {
    display?.clear();
    await Promise.race([connections.close(), aborted(signal).then(() => pause(FAREWELL_MS))]);
  }
  if (!signal.aborted) return exitCode;
  const canResume = protocol === 'sftp' && sources.every(({ server }) => !server !== !target.server);
  log(`hawser scp: Interrupted.${canResume ? ' To go on from here, run it again with --resume.' : ''}`);
  return 1;
}

/** Signals are left alone until all have logged in, so that they end a prompt as they do in `hawser ssh`. */
async function copyAll({ sources, target, protocol }: Request, job: Job, onLoggedIn: () => void): Promise<void> {
  const { connections, options } = job;
  const way = protocol === 'scp' ? overScp : overSftp;
  const remote = sources.filter((source) => source.server !== undefined);
  const local = [];
  for (const { path } of sources.filter(({ server }) => !server)) {
    const found = await attempt(job, () => findLocal(path, options.recursive));
    if (found) local.push(found);
  }
  if (local.length + remote.length === 0) return;

  if (target.server) await connections.client(target.server);
  // A source's failure is reported in its turn.
  for (const { server } of remote) await connections.client(server).catch(ignore);
  onLoggedIn();

  if (!target.server) for (const found of local) await attempt(job, () => copyLocally(found, target.path, job));
  else if (local.length > 0) await way.upload(local, target, job);
  for (const source of remote) {
    if (options.signal.aborted) return;
    const copying = target.server ? way.relay(source, target, job) : way.download(source, target.path, job);
    await copying.catch(options.onError);
  }
}
