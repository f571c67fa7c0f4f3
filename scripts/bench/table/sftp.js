// One file to or from sshd, and whether memory grows with its size.
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { peakMegabytes } from '../peak-memory.js';
import { compare } from '../rounds.js';
import { machineCpuSeconds, startEnds, workIn } from '../sides.js';
import { atLeast, atMost } from '../targets.js';
import { secondsOf } from '../workloads.js';
import { bulkRow } from './bulk.js';

let session;

async function prepare(connect, { size, isSparse }) {
  const folder = fs.mkdtempSync(join(tmpdir(), 'hawser-bench-'));
  process.on('exit', () => fs.rmSync(folder, { recursive: true }));
  const [source, target] = [join(folder, 'source'), join(folder, 'target')];
  // It is flushed now, so that the disk is not busy with it during a round.
  const file = fs.openSync(source, 'w');
  for (let left = isSparse ? 0 : size; left > 0; left -= 1e6) fs.writeSync(file, randomBytes(Math.min(left, 1e6)));
  fs.ftruncateSync(file, size);
  fs.fsyncSync(file);
  fs.closeSync(file);
  return { source, target, sftp: await (await connect()).openSftp() };
}

/** It logs in while warming up. */
export async function copy(connect, config) {
  const { source, target, sftp } = (session ??= await prepare(connect, config));
  const before = machineCpuSeconds();
  const seconds = await secondsOf(() => sftp[config.way](source, target));
  const sample = { rate: config.size / 1e6 / seconds, cpu: machineCpuSeconds() - before, peak: peakMegabytes() };
  execFileSync('cmp', [source, target]);
  fs.rmSync(target);
  return sample;
}

const start = (setup, size, options) => startEnds(setup, { server: 'openssh', size: setup.scaled(size), ...options });
const copyOnce = ({ client, config }) => client.call('work', workIn(import.meta.url, copy), config);

function speed(way, title, stream) {
  const side = (options) => async (setup) => {
    const ends = await start(setup, 500e6, { way, ...options });
    return () => copyOnce(ends);
  };
  const [own, id] = [`Our ${way}`, `sftp-${way}`];
  return {
    sides: {
      [own]: side(),
      OpenSSH: side({ client: 'openssh' }),
      ssh2: side({ client: 'ssh2' }),
      Stream: side({ way: stream }),
    },
    rows: [
      bulkRow(`${id}-openssh`, title, compare(own, 'OpenSSH'), atLeast(1)),
      bulkRow(`${id}-ssh2`, title, compare(own, 'ssh2'), atLeast(1)),
      bulkRow(`${id}-stream`, `${title}, as a stream`, compare('Stream', own), atLeast(0.9)),
    ],
  };
}

function memory(way, title) {
  // A peak never falls, so each round has new processes.
  const side = (size) => (setup) => async () => {
    const ends = await start(setup, size, { way, isSparse: true });
    const { peak } = await copyOnce(ends);
    await Promise.all([ends.client.stop(), ends.server.stop()]);
    return { peak };
  };
  const columns = compare('Large', 'A tenth of it', 'peak');
  return {
    sides: { Large: side(1e9), 'A tenth of it': side(100e6) },
    rows: [{ id: `sftp-memory-${way}`, title: `Peak memory, ${title}`, unit: 'MB', columns, target: atMost(1.5) }],
  };
}

export default [
  speed('download', 'SFTP download', 'readStream'),
  speed('upload', 'SFTP upload', 'writeStream'),
  memory('download', 'SFTP download of 1 GB'),
  memory('upload', 'SFTP upload of 1 GB'),
  memory('streams', '1 GB through both SFTP streams'),
];
