// Logins by public key, each with its host key checked.
import { compare } from '../rounds.js';
import { pair, workIn } from '../sides.js';
import { atLeast } from '../targets.js';
import { repeat, secondsOf } from '../workloads.js';

export async function logIn(connect, { size }) {
  return { rate: size / (await secondsOf(() => repeat(size, async () => (await connect()).close(), 16))) };
}

const side = (options) => pair(workIn(import.meta.url, logIn), { size: 1000, ...options });

export default [
  {
    sides: { Hawser: side(), 'ML-KEM': side({ kex: 'mlkem768x25519-sha256' }), ssh2: side({ stack: 'ssh2' }) },
    rows: [
      {
        id: 'logins-curve25519',
        title: 'Logins, curve25519',
        unit: '/s',
        columns: compare('Hawser', 'ssh2'),
        target: atLeast(3),
      },
      {
        id: 'logins-mlkem',
        title: 'Logins, mlkem768x25519 (ssh2: curve25519)',
        unit: '/s',
        columns: compare('ML-KEM', 'ssh2'),
        target: atLeast(1.5),
      },
    ],
  },
];
