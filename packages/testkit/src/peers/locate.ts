import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { delimiter, isAbsolute, join } from 'node:path';
import { checkout } from '../checkout.ts';
import { PEERS, type Peer, type PeerName } from './table.ts';

/** Where a fetched peer lives: its files under root/, and in bin/ a script that starts each of its programs. */
export function cacheFolder(name: PeerName): string {
  return join(checkout, '.cache', 'peers', name);
}

/** The folders of shared libraries in a Debian tree. */
export function libraryFolders(root: string): string[] {
  return [join(root, 'usr/lib'), join(root, 'lib')]
    .filter((folder) => existsSync(folder))
    .flatMap((folder) => readdirSync(folder).map((entry) => join(folder, entry)))
    .filter((folder) => /-linux-gnu\w*$/.test(folder));
}

/** Where a Debian tree keeps Python's packages. */
export function moduleFolder(root: string): string {
  return join(root, 'usr/lib/python3/dist-packages');
}

function find(name: PeerName, file: string): string | undefined {
  const { trixie, modules = [] }: Peer = PEERS[name];
  const root = join(cacheFolder(name), 'root');
  let fetched = [join(cacheFolder(name), 'bin')];
  let installed = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin', '/usr/local/sbin'];
  if (modules.includes(file)) {
    [fetched, installed] = [[moduleFolder(root)], [moduleFolder('/')]];
  } else if (/\.so[.\d]*$/.test(file)) {
    [fetched, installed] = [libraryFolders(root), [...libraryFolders('/'), '/usr/lib64', '/usr/lib']];
  }
  const folders = trixie ? fetched : [...fetched, ...installed];
  return folders.map((folder) => join(folder, file)).find((path) => isAbsolute(path) && existsSync(path));
}

/** The absolute path of one of a peer's programs or libraries. */
export function peerFile(name: PeerName, file: string): string {
  const path = find(name, file);
  if (path === undefined) throw new Error(`${file} is missing. ${howToGet(name)}`);
  return path;
}

export function lacksFiles(name: PeerName): boolean {
  const { programs, libraries = [], modules = [] }: Peer = PEERS[name];
  return [...programs, ...libraries, ...modules].some((file) => find(name, file) === undefined);
}

/** The system account that the peer needs and the machine lacks, if any. */
export function missingAccount(name: PeerName): string | undefined {
  const { account }: Peer = PEERS[name];
  if (account === undefined || process.getuid?.() !== 0) return undefined;
  return spawnSync('id', [account]).status === 0 ? undefined : account;
}

export function howToGet(name: PeerName): string {
  const { debian, trixie }: Peer = PEERS[name];
  if (trixie) return `The peer "${name}" runs only on Debian, where npm test fetches Debian 13's ${trixie.join(', ')}.`;
  const packages = debian.join(', ');
  return `On Debian, npm test fetches the peer "${name}"; elsewhere, install your system's equivalent of ${packages}.`;
}
