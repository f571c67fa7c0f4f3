import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { checkout, runOrThrow, tempFolder } from '@hawser/testkit';

/** A new repository whose one commit holds the working tree as it is now, uncommitted work included. */
export async function copyWorkingTree(): Promise<string> {
  const copy = tempFolder();
  await runOrThrow('git', ['init'], { cwd: copy });
  // Listed through the new repository, so that the checkout need not be one.
  const list = [
    `--git-dir=${copy}/.git`,
    `--work-tree=${checkout}`,
    'ls-files',
    '-z',
    '--others',
    '--exclude-standard',
  ];
  for (const path of (await runOrThrow('git', list, { cwd: checkout })).split('\0').filter(Boolean)) {
    if (existsSync(join(checkout, path))) cpSync(join(checkout, path), join(copy, path));
  }
  const author = ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid'];
  await runOrThrow('git', ['add', '.'], { cwd: copy });
  await runOrThrow('git', [...author, 'commit', '--message=Copy'], { cwd: copy });
  return copy;
}
