/** Writes that leave the old file or the new one, and never show a key to another user. */
import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { errorCode, Failure, systemReason } from '../failure.ts';
import { readOptionalFile } from '../files/user-file.ts';
import { holdsPrivateKey } from './key-files.ts';

export class SaveFailure extends Failure {}

/** The mode to give a file, and the owner if it has one to keep. */
type Access = Pick<fs.Stats, 'mode'> & Partial<Pick<fs.Stats, 'uid' | 'gid'>>;

const PRIVATE: Access = { mode: 0o600 };

/** A link that leads nowhere counts too. */
export function isTaken(path: string): boolean {
  return saving(path, () => fs.lstatSync(path, { throwIfNoEntry: false }) !== undefined);
}

export function makePrivateFolder(path: string): void {
  saving(path, () => fs.mkdirSync(path, { mode: 0o700 }));
}

/** Without `overwrite` it fails if the path is taken, however recently. */
export function savePrivateKey(path: string, text: string, { overwrite }: { overwrite: boolean }): void {
  saving(path, () => (overwrite ? swapIn(follow(path), text, PRIVATE) : create(path, text, PRIVATE)));
}

/** Public files are replaced without a question, so one that is not what its name says must stop the job. */
export function refuseToLoseKey(publicPath: string): void {
  const existing = readOptionalFile(publicPath, 'the file');
  if (!existing || !holdsPrivateKey(existing.bytes)) return;
  throw new SaveFailure(`${publicPath} holds a private key, which would be lost. Move it away first.`);
}

export function savePublicKey(path: string, line: string): void {
  saving(path, () => fs.writeFileSync(path, `${line}\n`, { mode: 0o644 }));
}

/** Replaces the file that `path` leads to. `stats` are those of the file as it was read. */
export function rewrite(path: string, contents: Uint8Array, stats: fs.Stats): void {
  saving(path, () => swapIn(follow(path), contents, stats));
}

/** A link at `path` is replaced and not followed: the user did not name it, and it may lead to the original. */
export function saveBackup(path: string, contents: Uint8Array, stats: fs.Stats): void {
  saving(path, () => swapIn(path, contents, stats));
}

export function saving<T>(path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    const reason = errorCode(error) === 'ENOENT' ? 'its folder does not exist' : systemReason(error);
    throw new SaveFailure(`Could not save ${path}: ${reason}.`);
  }
}

export function follow(path: string): string {
  const stats = fs.statSync(path, { throwIfNoEntry: false });
  // A rename would put a file in the place of a device.
  if (stats && !stats.isFile()) throw new Error('it is not a regular file');
  if (stats) return fs.realpathSync.native(path);
  if (!fs.lstatSync(path, { throwIfNoEntry: false })) return path;
  return follow(resolve(fs.realpathSync.native(dirname(path)), fs.readlinkSync(path)));
}

function swapIn(path: string, contents: string | Uint8Array, access: Access): void {
  const temporary = join(dirname(path), `.hawser-${randomBytes(8).toString('hex')}`);
  create(temporary, contents, access);
  try {
    fs.renameSync(temporary, path);
  } catch (error) {
    fs.unlinkSync(temporary);
    throw error;
  }
}

function create(path: string, contents: string | Uint8Array, { mode, uid, gid }: Access): void {
  const descriptor = fs.openSync(path, 'wx', PRIVATE.mode);
  try {
    fs.writeFileSync(descriptor, contents);
    if (uid !== undefined && gid !== undefined) keepOwner(descriptor, uid, gid);
    fs.fchmodSync(descriptor, mode & 0o777);
    fs.fsyncSync(descriptor);
  } catch (error) {
    fs.unlinkSync(path);
    throw error;
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Root must not take a user's file away from them. Anybody else may be unable to give one away. */
function keepOwner(descriptor: number, uid: number, gid: number): void {
  const created = fs.fstatSync(descriptor);
  if (created.uid === uid && created.gid === gid) return;
  try {
    fs.fchownSync(descriptor, uid, gid);
  } catch (error) {
    if (errorCode(error) !== 'EPERM') throw error;
  }
}
