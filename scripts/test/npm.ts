import { execFileSync } from 'node:child_process';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runOrThrow, tempFolder } from '@hawser/testkit';

let settings;

/** What npm needs from the real environment to reach its registry and its cache under a temporary HOME. */
export function npmSettings() {
  const configured = (key) => execFileSync('npm', ['config', 'get', key], { encoding: 'utf8' }).trim();
  const network = Object.entries(process.env).filter(([name]) => /_proxy$|^NODE_EXTRA_CA_CERTS$/i.test(name));
  return (settings ??= {
    ...Object.fromEntries(network),
    ...Object.fromEntries(['userconfig', 'registry', 'cache'].map((key) => [`npm_config_${key}`, configured(key)])),
    npm_config_prefer_offline: 'true',
    npm_config_audit: 'false',
    npm_config_update_notifier: 'false',
  });
}

function npm(cwd: string, ...args: string[]) {
  return runOrThrow('npm', args, { cwd, env: npmSettings() });
}

/** Runs `npm pack` in a folder, and returns the path of the tarball. */
export async function pack(folder: string, ...flags: string[]): Promise<string> {
  const destination = tempFolder();
  await npm(folder, 'pack', '--pack-destination', destination, ...flags);
  return join(destination, readdirSync(destination)[0]);
}

/** A new project outside the checkout, after `npm install` of these packages. */
export async function projectWith(...specs: string[]): Promise<string> {
  const project = tempFolder();
  writeFileSync(join(project, 'package.json'), JSON.stringify({ private: true, type: 'module' }));
  await npm(project, 'install', ...specs);
  return project;
}
