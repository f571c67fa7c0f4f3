// The heap that a connection holds once it has logged in and is idle.
import { compare } from '../rounds.js';
import { sample, startEnds, workIn } from '../sides.js';
import { atMost } from '../targets.js';
import { repeat } from '../workloads.js';

const CONNECTIONS = 10_000;
const WARM_UP = 500;

const held = [];

export async function openMore(connect, { size }) {
  await repeat(size, async () => held.push(await connect()), 16);
}

/** Opening them all in each round would take minutes, so each round adds its share and keeps it. */
const side = (stack) => async (setup) => {
  const ends = await startEnds(setup, { stack });
  const heaps = () => Promise.all([ends.client, ends.server].map((end) => end.call('heapBytes')));
  return async (round) => {
    const size = setup.scaled(round === 0 ? WARM_UP : CONNECTIONS / setup.rounds);
    const before = await heaps();
    const { cpu } = await sample(ends, workIn(import.meta.url, openMore), { size });
    const [client, server] = (await heaps()).map((bytes, index) => (bytes - before[index]) / size / 1000);
    return { client, server, cpu };
  };
};

export default [
  {
    sides: { Hawser: side('hawser'), ssh2: side('ssh2') },
    rows: ['client', 'server'].map((role) => ({
      id: `heap-${role}`,
      title: `Heap per idle connection, ${role}`,
      unit: 'KB',
      columns: compare('Hawser', 'ssh2', role),
      target: atMost(1),
    })),
  },
];
