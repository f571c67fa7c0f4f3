// A download with the portable provider at both ends, beside the cipher that it rests on.
import { compare } from '../rounds.js';
import { cpuSecondsOf } from '../sides.js';
import { atLeast } from '../targets.js';
import { bulkRow, bulkSide } from './bulk.js';

const noble = (cipher, size) => (setup) => {
  const [worker, bytes] = [setup.start('noble'), setup.scaled(size)];
  return async () => {
    const before = await cpuSecondsOf(worker);
    const seconds = await worker.call('encrypt', cipher, bytes);
    return { rate: bytes / 1e6 / seconds, cpu: (await cpuSecondsOf(worker)) - before };
  };
};

const besideNoble = (id, title, cipher, size) => ({
  sides: { Hawser: bulkSide({ portable: true, cipher, size }), noble: noble(cipher, size) },
  rows: [bulkRow(id, `Portable provider, ${title}`, compare('Hawser', 'noble'), atLeast(0.8))],
});

export default [
  besideNoble('portable-gcm', 'AES-128-GCM', 'aes128-gcm@openssh.com', 60e6),
  besideNoble('portable-chacha', 'ChaCha20-Poly1305', 'chacha20-poly1305@openssh.com', 150e6),
];
