/** Outputs that hold decrypted data. Each is written beside its place, and moved there when all are complete. */
import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { Failure } from '../failure.ts';
import { follow, saving } from '../keygen/save-file.ts';

export type Contents = AsyncIterable<string> | Iterable<string>;

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

export async function savePrivateFiles(
  files: readonly (readonly [path: string, contents: Contents])[],
  inputs: readonly fs.Stats[],
): Promise<void> {
  const jobs = files.map(([path, contents]) => {
    const existing = saving(path, () => fs.statSync(path, { throwIfNoEntry: false }));
    if (inputs.some(({ dev, ino }) => dev === existing?.dev && ino === existing.ino)) {
      throw new Failure(`${path} is one of the inputs, which would be lost. Choose another place for the output.`);
    }
    const target = saving(path, () => follow(path));
    return { path, contents, target, temporary: join(dirname(target), `.hawser-${randomBytes(8).toString('hex')}`) };
  });
  const tidy = () => {
    for (const signal of SIGNALS) process.off(signal, interrupt);
    for (const { temporary } of jobs) if (fs.existsSync(temporary)) fs.unlinkSync(temporary);
  };
  const interrupt = (signal: NodeJS.Signals) => {
    tidy();
    process.kill(process.pid, signal);
  };
  for (const signal of SIGNALS) process.on(signal, interrupt);
  try {
    for (const { path, temporary, contents } of jobs) await create(path, temporary, contents);
    for (const { path, temporary, target } of jobs) saving(path, () => fs.renameSync(temporary, target));
  } finally {
    tidy();
  }
}

async function create(path: string, temporary: string, contents: Contents): Promise<void> {
  const descriptor = saving(path, () => fs.openSync(temporary, 'wx', 0o600));
  try {
    for await (const piece of contents) saving(path, () => fs.writeFileSync(descriptor, piece));
    saving(path, () => fs.fsyncSync(descriptor));
  } finally {
    fs.closeSync(descriptor);
  }
}
