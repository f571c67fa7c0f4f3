// Bulk data on one channel, each stack with itself.
import { compare } from '../rounds.js';
import { pair, workIn } from '../sides.js';
import { atLeast } from '../targets.js';
import { move, secondsOf } from '../workloads.js';

export async function transfer(connect, { direction = 'download', size }) {
  const client = await connect();
  const seconds = await secondsOf(() => move(client, direction, size));
  await client.close();
  return { rate: size / 1e6 / (client.ownSeconds ?? seconds) };
}

export const bulkSide = (options) => pair(workIn(import.meta.url, transfer), { size: 1e9, ...options });

export const bulkRow = (id, title, columns, target) => ({ id, title, unit: 'MB/s', columns, target });

const besideSsh2 = (id, title, target, options) => ({
  sides: { Hawser: bulkSide(options), ssh2: bulkSide({ stack: 'ssh2', ...options }) },
  rows: [bulkRow(id, title, compare('Hawser', 'ssh2'), target)],
});

export default [
  {
    sides: { Hawser: bulkSide(), ssh2: bulkSide({ stack: 'ssh2' }), 'A bare loop': bulkSide({ stack: 'bare' }) },
    rows: [
      bulkRow('bulk-gcm', 'Download, AES-128-GCM', compare('Hawser', 'ssh2'), atLeast(1.6)),
      bulkRow('bulk-bare', 'Download, AES-128-GCM', compare('Hawser', 'A bare loop'), atLeast(0.8)),
    ],
  },
  besideSsh2('bulk-upload', 'Upload, AES-128-GCM', atLeast(1.6), { direction: 'upload' }),
  // V8 collects differently once its heap is past 8 MB, as that of any real application is.
  besideSsh2('bulk-live-heap', 'Download, with 30 MB of live objects', undefined, { liveObjects: 750_000 }),
  besideSsh2('bulk-ctr', 'Download, AES-128-CTR and HMAC', atLeast(1.2), { cipher: 'aes128-ctr', size: 500e6 }),
  besideSsh2('bulk-chacha', 'Download, ChaCha20-Poly1305', atLeast(1), {
    cipher: 'chacha20-poly1305@openssh.com',
    size: 500e6,
  }),
];
