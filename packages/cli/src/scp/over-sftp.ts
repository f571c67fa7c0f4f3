/** The default. What the old protocol leaves to the server is done here: `~`, wildcards, and targets that are folders. */
import { mkdir } from 'node:fs/promises';
import { SftpError, type Sftp, type Stats } from '@hawser/sftp';
import { ignore } from '@hawser/wire';
import { attempt, needsRecursion, notAFolder, Skipped, type Found, type Job, type Protocol } from './job.ts';
import { isLocalFolder, localTargetFor } from './local.ts';
import { inRemoteFolder, nameOfCopy, type Remote } from './places.ts';
import { relay } from './relay.ts';

export const overSftp: Protocol = {
  async upload(sources, target, job) {
    const sftp = await job.connections.sftp(target.server);
    const targetFor = await remoteTarget(sftp, target.path, job.several, job);
    for (const source of sources) {
      await attempt(job, () => sftp.upload(source.path, targetFor(source), transferOptions(job)));
    }
  },

  async download(source, target, job) {
    const sftp = await job.connections.sftp(source.server);
    const paths = await expand(sftp, source, job);
    if (paths.length > 1) await mkdir(target).catch(ignore);
    if (paths.length > 1 && !(await isLocalFolder(target))) throw notAFolder(target, 'several');
    for (const path of paths) {
      await attempt(job, async () =>
        sftp.download(path, await localTargetFor(await find(sftp, path, job), target), transferOptions(job)),
      );
    }
  },

  async relay(source, target, job) {
    const [from, to] = [await job.connections.sftp(source.server), await job.connections.sftp(target.server)];
    const paths = await expand(from, source, job);
    const targetFor = await remoteTarget(to, target.path, job.several || paths.length > 1, job);
    for (const path of paths) {
      await attempt(job, async () => relay(from, path, to, targetFor(await find(from, path, job)), job));
    }
  },
};

function transferOptions({ options, resume }: Job) {
  return { ...options, resume, followLinks: true };
}

/** A relative path starts at the home folder, so `~/` needs no help from the server. */
async function withoutTilde(
  sftp: Sftp,
  path: string,
  { options }: Job,
  spell = (home: string) => home,
): Promise<string> {
  const [, user, rest = ''] = /^~([^/]*)\/*(.*)$/s.exec(path) ?? [];
  if (user === undefined) return path;
  if (user === '') return rest || '.';
  if (!sftp.extensions.includes('expand-path@openssh.com')) {
    throw new Skipped(`The server cannot expand ~${user}. Give the whole path, or put ./ before a name with a tilde.`);
  }
  // The dot keeps the server's answer from becoming the name of the copy.
  return inRemoteFolder(spell(await sftp.realpath(`~${user}`, options)), rest || '.');
}

/** As in a shell, a pattern that matches nothing is taken for a name. */
async function expand(sftp: Sftp, { path }: Remote, job: Job): Promise<string[]> {
  const pattern = await withoutTilde(sftp, path, job, (home) => home.replace(/[*?[\\]/g, '\\$&'));
  const paths: string[] = [];
  if (/[*?[]/.test(pattern)) for await (const match of sftp.glob(pattern, job.options)) paths.push(match);
  return paths.length > 0 ? paths : [pattern.replace(/\\(.)/gs, '$1')];
}

async function find(sftp: Sftp, path: string, { options }: Job): Promise<Found> {
  // Some servers let a file be read but not looked up. Any real fault shows when it is opened.
  const isFolder = (await statIfAllowed(sftp, path, options))?.isDirectory() === true;
  if (isFolder && !options.recursive) throw needsRecursion(path);
  return { path, name: nameOfCopy(path), isFolder };
}

function statIfAllowed(sftp: Sftp, path: string, options: Job['options']): Promise<Stats | undefined> {
  return sftp.stat(path, options).catch((error: unknown) => {
    if (!(error instanceof SftpError)) throw error;
    return undefined;
  });
}

/** Resolves with the function that gives the exact name of each copy. Several files get their folder made. */
async function remoteTarget(sftp: Sftp, given: string, several: boolean, job: Job): Promise<(source: Found) => string> {
  const path = await withoutTilde(sftp, given, job);
  const there = await statIfAllowed(sftp, path, job.options);
  if (several && there && !there.isDirectory()) throw notAFolder(given, 'several');
  if (several && !there) await sftp.mkdir(path, { signal: job.options.signal });
  if (several || there?.isDirectory()) return ({ name }) => inRemoteFolder(path, name || '.');
  // A link that the user names as the target is written through, as by cp.
  const isLink = there && (await sftp.lstat(path, job.options).catch(ignore))?.isSymbolicLink();
  const exact = isLink ? await sftp.realpath(path, job.options) : path;
  return ({ isFolder }) => {
    if (!isFolder && path.endsWith('/')) throw notAFolder(given, 'slash');
    return exact.replace(/(?<=[^/])\/+$/, '');
  };
}
