// How CPU time grows at ten times the usual size.
import { compare } from '../rounds.js';
import { cpuSecondsOf, sample, startEnds, workIn } from '../sides.js';
import { atMost } from '../targets.js';
import { move, repeat } from '../workloads.js';

/** Linear is 10 and quadratic is 100. The rest is room for caches, the collector and noise. */
const LINEAR = atMost(15);

const WORK = {
  async channels(client, size) {
    const echoes = await Promise.all(Array.from({ length: size }, () => client.openEcho()));
    await Promise.all(echoes.map((echo) => echo.roundTrip()));
    await Promise.all(echoes.map((echo) => echo.close()));
  },
  async connections(_client, size, connect) {
    const clients = [];
    await repeat(size, async () => clients.push(await connect()), 16);
    await Promise.all(clients.map((client) => client.close()));
  },
  tinyWrites: (client, size) => move(client, 'upload', size, 1),
  oneWrite: (client, size) => move(client, 'upload', size, size),
  download: (client, size) => move(client, 'download', size),
};

let client;

/** It logs in while warming up, as that fixed cost would hide some of the growth. */
export async function grow(connect, { work, size, times }) {
  client ??= await connect();
  await repeat(times, () => WORK[work](client, size, connect));
}

function growth(id, title, usual, { meter, ...options }) {
  // The usual size runs ten times over, so that both sides meet as many collections.
  const side = (factor, times) => async (setup) => {
    const ends = await startEnds(setup, { ...options, size: factor * setup.scaled(usual), times });
    return async () => {
      const { cpu } = await sample(ends, workIn(import.meta.url, grow), {}, meter);
      return { milliseconds: (1000 * cpu) / times };
    };
  };
  const columns = compare('tenfold', 'usual', 'milliseconds');
  return {
    sides: { usual: side(1, 10), tenfold: side(10, 1) },
    rows: [{ table: 'growth', id: `growth-${id}`, title, unit: 'ms', columns, target: LINEAR }],
  };
}

export default [
  growth('channels', '400 channels at once', 400, { work: 'channels' }),
  growth('connections', '100 connections at once', 100, { work: 'connections' }),
  // Hawser joins small writes, and ssh2 makes a packet of each.
  growth('tiny-packets', 'Receiving 5,000 packets of one byte', 5000, {
    work: 'tinyWrites',
    client: 'ssh2',
    meter: ({ server }) => cpuSecondsOf(server),
  }),
  growth('tiny-writes', '50,000 writes of one byte', 50_000, { work: 'tinyWrites' }),
  growth('huge-write', 'One write of 30 MB', 30e6, { work: 'oneWrite' }),
  // Ten times this is still one write and one packet, which is where joining the pieces could turn quadratic.
  growth('byte-at-a-time', 'A packet of 6 KB, a byte at a time', 6000, {
    work: 'download',
    trickles: true,
    meter: (ends) => cpuSecondsOf(ends.client),
  }),
];
