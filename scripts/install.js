// Installs the locked dependencies unless they are there already. Needs only Node and npm, and prints only to stderr.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fingerprint } from './fingerprint.js';
import { checkout, readManifest } from './workspace.js';

const stamp = join(checkout, 'node_modules', '.hawser-installed');
const wanted = fingerprint(['pnpm-lock.yaml', 'pnpm-workspace.yaml'].map((file) => join(checkout, file)));

if (!existsSync(stamp) || readFileSync(stamp, 'utf8') !== wanted) {
  const pnpm = `npx --yes ${readManifest(checkout).packageManager}`;
  const { status } = spawnSync(`${pnpm} install --frozen-lockfile --config.confirm-modules-purge=false`, {
    shell: true,
    cwd: checkout,
    // `npm start -s` would otherwise silence pnpm too, errors included.
    env: { ...localHeaders(), ...process.env, npm_config_loglevel: undefined },
    // Standard input and output belong to the command that runs next.
    stdio: ['ignore', 2, 2],
  });
  if (status !== 0) {
    console.error(`Could not install the dependencies. To try by hand: ${pnpm} install`);
    process.exit(1);
  }
  writeFileSync(stamp, wanted);
}

/** node-gyp, which builds ssh2's addon, downloads Node's headers unless it is shown those that came with Node. */
function localHeaders() {
  const prefix = resolve(process.execPath, '../..');
  return existsSync(join(prefix, 'include/node/common.gypi')) ? { npm_config_nodedir: prefix } : {};
}
