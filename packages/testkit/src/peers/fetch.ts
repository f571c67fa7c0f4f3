import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import { Apt } from './apt.ts';
import { cacheFolder, lacksFiles, libraryFolders, missingAccount } from './locate.ts';
import { PEERS, type Peer, type PeerName } from './table.ts';

/** Since 9.8, sshd runs parts of itself from fixed paths unless these options name others. */
const SSHD_PARTS = { SshdSessionPath: 'sshd-session', SshdAuthPath: 'sshd-auth' };

/** Chromium's own comes first, as the script in usr/bin names it by an absolute path. */
const PROGRAM_FOLDERS = ['usr/lib/chromium', 'usr/bin', 'usr/sbin', 'usr/lib/openssh'];

/**
 * Gets the peers that a Debian machine lacks. Packages are unpacked into the checkout and not installed, so no
 * maintainer script runs and no service is started or enabled. A failure is reported, and left for the tests that
 * need the peer to skip or fail on.
 */
export function fetchPeers(): void {
  if (!existsSync('/etc/debian_version')) return;
  let apt: Apt | undefined;
  let trixieApt: Apt | undefined;
  for (const name of Object.keys(PEERS) as PeerName[]) {
    const peer: Peer = PEERS[name];
    try {
      if (lacksFiles(name)) {
        console.error(`Fetching the peer "${name}" into ${cacheFolder(name)}`);
        apt ??= new Apt();
        const newer = peer.trixie ? fromTrixie((trixieApt ??= apt.trixie()), peer.trixie, peer.programs) : [];
        unpack(name, [...apt.downloadMissing(peer.debian), ...newer]);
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

/** A program comes with all its libraries, down to libc. What the machine's Python loads must do with the machine's. */
function fromTrixie(apt: Apt, packages: readonly string[], programs: readonly string[]): string[] {
  if (programs.length === 0) return apt.download(packages);
  const wanted = (name: string) => packages.includes(name) || /^z?lib/.test(name);
  return apt.downloadMissing(packages).filter((archive) => wanted(basename(archive).replace(/_.*/, '')));
}

function unpack(name: PeerName, archives: readonly string[]): void {
  const staging = `${cacheFolder(name)}.${process.pid}`;
  const root = join(staging, 'root');
  mkdirSync(root, { recursive: true });
  for (const archive of archives) system('dpkg-deb', '--extract', archive, root);
  relocateXvfb(join(root, 'usr/bin/Xvfb'));
  mkdirSync(join(staging, 'bin'));
  for (const program of [...PEERS[name].programs, ...Object.values(SSHD_PARTS)]) {
    const paths = PROGRAM_FOLDERS.map((folder) => join(folder, program));
    const path = paths.find((path) => existsSync(join(root, path)));
    if (path !== undefined) writeFileSync(join(staging, 'bin', program), launcher(root, path), { mode: 0o755 });
  }
  rmSync(cacheFolder(name), { recursive: true, force: true });
  renameSync(staging, cacheFolder(name));
}

/** Xvfb runs xkbcomp from a folder that is compiled in and has no option. With that name emptied, it searches PATH. */
function relocateXvfb(path: string): void {
  if (!existsSync(path)) return;
  const program = readFileSync(path);
  const at = program.indexOf('\0/usr/bin\0');
  if (at < 0) throw new Error('Xvfb does not name the folder of xkbcomp where it used to.');
  program[at + 1] = 0;
  writeFileSync(path, program);
}

function launcher(root: string, path: string): string {
  const folders = libraryFolders(root);
  const inRoot = (file: string) => `$root/${relative(root, file)}`;
  // libpulse, which Chromium loads, looks for its other half by an absolute path.
  const pulse = folders.map((folder) => join(folder, 'pulseaudio')).filter((folder) => existsSync(folder));
  const libraries = [...folders, ...pulse].map(inRoot).join(':');
  // A libc works only with its own loader. That takes the path as a flag, so the program's children do not inherit it.
  const loader = folders
    .flatMap((folder) => readdirSync(folder).map((file) => join(folder, file)))
    .find((file) => basename(file).startsWith('ld-linux'));
  const exec =
    loader === undefined
      ? `LD_LIBRARY_PATH="${libraries}" exec`
      : `exec "${inRoot(loader)}" --library-path "${libraries}"`;
  const parts = Object.entries(SSHD_PARTS)
    .filter(([, part]) => path.endsWith('/sshd') && existsSync(join(root, 'usr/lib/openssh', part)))
    .map(([option, part]) => `-o "${option}=\${0%/*}/${part}" `);
  return ['#!/bin/sh', 'root="${0%/*}/../root"', `${exec} "$root/${path}" ${parts.join('')}"$@"\n`].join('\n');
}
