/** -O. The server's scp expands wildcards, and decides whether its target is a folder. */
import { scpDownload, scpRelay, scpUpload, type ScpOptions } from '@hawser/sftp';
import { Skipped, type Job, type Protocol } from './job.ts';
import type { Remote } from './places.ts';

export const overScp: Protocol = {
  async upload(sources, target, job) {
    const paths = sources.map(({ path }) => path);
    const path = paths.length > 1 ? target.path : pathOf(target, job);
    await scpUpload(await job.connections.client(target.server), paths, path, job.options);
  },

  async download({ server, path }, target, job) {
    await scpDownload(await job.connections.client(server), path, target, sourceOptions(job));
  },

  async relay({ server, path }, target, job) {
    const [from, to] = [await job.connections.client(server), await job.connections.client(target.server)];
    await scpRelay(from, path, to, pathOf(target, job), sourceOptions(job));
  },
};

function sourceOptions({ options }: Job): ScpOptions {
  const onError = (error: Error) => {
    const mayBeFolder = !options.recursive && error.message.endsWith('not a regular file.');
    options.onError(mayBeFolder ? new Skipped(`${error.message} If it is a folder, add -r.`) : error);
  };
  return { ...options, onError, wildcards: true };
}

/** One of several sources needs a folder even in a session of its own, so it gets a path that only a folder can have. */
function pathOf({ path }: Remote, { several }: Job): string {
  return several ? `${path.replace(/\/+$/, '')}/.` : path;
}
