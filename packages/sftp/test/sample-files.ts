import { createHash, randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { expect } from 'chai';

export const MIB = 2 ** 20;
export const LONG_AGO = new Date('2001-02-03T04:05:06Z');

/** A file of random bytes that has not been changed for years. */
export function oldFile(path, size) {
  const data = randomBytes(size);
  fs.writeFileSync(path, data);
  fs.utimesSync(path, LONG_AGO, LONG_AGO);
  return data;
}

export function expectContent(path, data) {
  expect(Buffer.compare(fs.readFileSync(path), Buffer.from(data)), `the content of ${path}`).to.equal(0);
}

export function writeAt(path, position, data) {
  const fd = fs.openSync(path, 'r+');
  fs.writeSync(fd, Buffer.from(data), 0, data.length, position);
  fs.closeSync(fd);
}

export function partialIn(folder) {
  return `${folder}/${fs.readdirSync(folder).find((name) => name.endsWith('.hawser-part'))}`;
}

export function sampleTree(root) {
  for (const folder of ['empty folder', 'día/深い']) fs.mkdirSync(`${root}/${folder}`, { recursive: true });
  const sizes = { empty: 0, ' two  words ': 1, 'día/深い/⚓.bin': 1_200_000, 'a\\b\n-c': 9, ['n'.repeat(255)]: 40_000 };
  for (const [name, size] of Object.entries(sizes)) oldFile(`${root}/${name}`, size);
  for (let count = 0; count < 20; count++) oldFile(`${root}/día/${count}`, count * 100);
  fs.writeFileSync(Buffer.from(`${root}/caf\xe9`, 'latin1'), 'not UTF-8');
  for (const [name, target] of Object.entries({ 'to file': 'empty', 'to folder': 'día', dangling: '../nowhere' })) {
    fs.symlinkSync(target, `${root}/${name}`);
  }
  fs.chmodSync(`${root}/empty`, 0o400);
  fs.chmodSync(`${root}/día/1`, 0o777);
  fs.chmodSync(`${root}/empty folder`, 0o750);
  fs.utimesSync(`${root}/día`, LONG_AGO, LONG_AGO);
}

/** All that a faithful copy shares with its source. */
export function snapshot(path) {
  const stats = fs.lstatSync(path);
  if (stats.isSymbolicLink()) return fs.readlinkSync(path);
  const about = `${stats.mode.toString(8)} ${Math.floor(stats.mtime.getTime() / 1000)}`;
  if (stats.isFile()) return `${about} ${createHash('sha256').update(fs.readFileSync(path)).digest('hex')}`;
  const child = (name) => [
    name.toString('latin1'),
    snapshot(Buffer.concat([Buffer.from(path), Buffer.from('/'), name])),
  ];
  return { '.': about, ...Object.fromEntries(fs.readdirSync(path, 'buffer').map(child)) };
}

/** Options that call `act` once, when that much of a file is at the target. By default they abort. */
export function after(bytes, act) {
  const stop = new AbortController();
  let hasActed = false;
  const onProgress = (progress) => {
    if (hasActed || progress.bytes < bytes) return;
    hasActed = true;
    if (act) act();
    else stop.abort();
  };
  return { signal: stop.signal, onProgress };
}
