import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { tempFolder } from '../temp-folder.ts';
import { cacheFolder, lacksFiles, libraryFolders, missingAccount } from './locate.ts';
import { PEERS, type PeerName } from './table.ts';

type Apt = (...args: string[]) => void;

/**
 * Gets the peers that a Debian machine lacks. Packages are unpacked into the checkout and not installed, so no
 * maintainer script runs and no service is started or enabled. A failure is reported, and left for the tests that
 * need the peer to skip or fail on.
 */
export function fetchPeers(): void {
  if (!existsSync('/etc/debian_version')) return;
  let apt: Apt | undefined;
  for (const name of Object.keys(PEERS) as PeerName[]) {
    try {
      if (lacksFiles(name)) {
        console.error(`Fetching the peer "${name}" into ${cacheFolder(name)}`);
        unpack(name, (apt ??= privateApt()));
      }
      const account = missingAccount(name);
      if (account !== undefined) {
        console.error(`Adding the system account "${account}", which that peer needs when run as root`);
        system('/usr/sbin/useradd', '--system', '--home-dir=/nonexistent', '--shell=/usr/sbin/nologin', account);
      }
    } catch (error) {
      console.error(`Could not fetch the peer "${name}": ${String(error)}`);
    }
  }
}

function system(command: string, ...args: string[]): void {
  execFileSync(command, args, { stdio: ['ignore', 'ignore', 'pipe'] });
}

/** apt-get with the machine's sources but package lists of its own, which any user may update. */
function privateApt(): Apt {
  const state = tempFolder();
  mkdirSync(join(state, 'partial'));
  const settings = [`Dir::State::lists=${state}`, `Dir::Cache=${tempFolder()}`, 'Debug::NoLocking=true'];
  const apt: Apt = (...args) => system('apt-get', ...settings.flatMap((setting) => ['-o', setting]), ...args);
  apt('update');
  return apt;
}

/** Unpacks a peer's packages, and those of their dependencies that the machine lacks. */
function unpack(name: PeerName, apt: Apt): void {
  const archives = tempFolder();
  const only = ['--download-only', '--no-install-recommends', '--yes', '-o', `Dir::Cache::archives=${archives}`];
  apt('install', ...only, ...PEERS[name].debian);

  const staging = `${cacheFolder(name)}.${process.pid}`;
  const root = join(staging, 'root');
  mkdirSync(root, { recursive: true });
  for (const file of readdirSync(archives)) {
    if (file.endsWith('.deb')) system('dpkg-deb', '--extract', join(archives, file), root);
  }
  mkdirSync(join(staging, 'bin'));
  for (const program of PEERS[name].programs) {
    const path = [`usr/bin/${program}`, `usr/sbin/${program}`].find((path) => existsSync(join(root, path)));
    if (path !== undefined) writeFileSync(join(staging, 'bin', program), launcher(root, path), { mode: 0o755 });
  }
  rmSync(cacheFolder(name), { recursive: true, force: true });
  renameSync(staging, cacheFolder(name));
}

function launcher(root: string, path: string): string {
  const libraries = libraryFolders(root).map((folder) => `$root/${relative(root, folder)}`);
  // Since 9.8, sshd runs parts of itself from fixed paths unless it is told otherwise.
  const parts = Object.entries({ SshdSessionPath: 'sshd-session', SshdAuthPath: 'sshd-auth' })
    .filter(([, part]) => path.endsWith('/sshd') && existsSync(join(root, 'usr/lib/openssh', part)))
    .map(([option, part]) => `-o "${option}=$root/usr/lib/openssh/${part}" `);
  return [
    '#!/bin/sh',
    'root="${0%/*}/../root"',
    `LD_LIBRARY_PATH="${libraries.join(':')}" exec "$root/${path}" ${parts.join('')}"$@"\n`,
  ].join('\n');
}
