import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { tempFile, tempFolder } from '../temp-folder.ts';

/** apt-get with package lists of its own, which any user may update. It downloads, and never installs. */
export class Apt {
  readonly #settings: string[];

  /** With the machine's sources, unless the settings name others. */
  constructor(...settings: string[]) {
    const lists = tempFolder();
    mkdirSync(join(lists, 'partial'));
    this.#settings = [`Dir::State::lists=${lists}`, `Dir::Cache=${tempFolder()}`, 'Debug::NoLocking=true', ...settings];
    this.#run(['update']);
  }

  /** Debian 13 from the same mirror, as a machine with nothing installed sees it. */
  trixie(): Apt {
    const mirror = this.#run(['indextargets', '--format', '$(REPO_URI)', 'Label: Debian']).split('\n')[0];
    if (!mirror) throw new Error("None of apt's sources is a mirror of Debian.");
    const source = `deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] ${mirror} trixie main\n`;
    return new Apt(
      `Dir::Etc::SourceList=${tempFile('sources.list', source)}`,
      `Dir::Etc::SourceParts=${tempFolder()}`,
      `Dir::State::status=${tempFile('status', '')}`,
    );
  }

  /** Downloads just these packages, and returns their files. */
  download(packages: readonly string[]): string[] {
    const folder = tempFolder();
    this.#run(['download', ...packages], folder);
    return archivesIn(folder);
  }

  /** Downloads what installing these packages would, and returns the files. */
  downloadMissing(packages: readonly string[]): string[] {
    const folder = tempFolder();
    const only = ['--download-only', '--no-install-recommends', '--yes', '-o', `Dir::Cache::archives=${folder}`];
    this.#run(['install', ...only, ...packages]);
    return archivesIn(folder);
  }

  #run(args: readonly string[], cwd?: string): string {
    const settings = this.#settings.flatMap((setting) => ['-o', setting]);
    return execFileSync('apt-get', [...settings, ...args], {
      cwd,
      encoding: 'utf8',
      stdio: ['ignore', 'pipe', 'pipe'],
    });
  }
}

function archivesIn(folder: string): string[] {
  return readdirSync(folder)
    .filter((file) => file.endsWith('.deb'))
    .map((file) => join(folder, file));
}
