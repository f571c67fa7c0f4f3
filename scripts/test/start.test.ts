import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { run, tempFolder } from '@hawser/testkit';
import { expect } from 'chai';
import { readManifest } from '../workspace.js';
import { npmSettings } from './npm.ts';
import { copyWorkingTree } from './working-tree.ts';

describe('npm start, in a fresh clone', function () {
  this.timeout(300_000);
  this.slow(60_000);
  let clone, home, first;

  const npmStart = (args = [], cwd = clone) =>
    run('npm', ['start', '-s', '--', ...args], { cwd, home, env: npmSettings() });

  before(async () => {
    clone = await copyWorkingTree();
    home = tempFolder();
    first = await npmStart();
  });

  it('installs, says so on stderr alone, and runs the demo', () => {
    expect(first.exitCode, first.stderr).to.equal(0);
    expect(first.stderr).to.include('pnpm');
    expect(first.stdout).to.include('USERAUTH_SUCCESS').and.not.to.include('pnpm');
  });

  it('runs another command without installing again', async () => {
    const stdout = `hawser ${readManifest(clone).version}\n`;
    expect(await npmStart(['--version'])).to.include({ stdout, stderr: '', exitCode: 0 });
  });

  it("ends with the command's exit code", async () => {
    expect(await npmStart(['no-such-command'])).to.include({ stdout: '', exitCode: 2 });
  });

  it('runs the source as it is now, in the folder where it was typed, also when runs overlap', async () => {
    const main = join(clone, 'packages/cli/src/main.ts');
    writeFileSync(main, readFileSync(main, 'utf8').replace('\n', '\nconsole.error(process.cwd());\n'));
    const cwd = join(clone, 'docs');
    const results = await Promise.all([1, 2, 3].map(() => npmStart(['--version'], cwd)));
    for (const result of results) expect(result).to.include({ stderr: `${cwd}\n`, exitCode: 0 });
  });
});
