// Our client beside the real ssh, with sshd at the far end of a slow link.
import { compare } from '../rounds.js';
import { machineCpuSeconds, sample, startEnds, workIn } from '../sides.js';
import { atLeast, below } from '../targets.js';
import { greet } from '../workloads.js';
import { bulkRow, bulkSide } from './bulk.js';

const LINK = { server: 'openssh', roundTrip: 100 };

export async function runOneCommand(connect) {
  const client = await connect();
  await greet(client);
  await client.close();
}

const download = (client) => bulkSide({ ...LINK, client, size: 150e6, meter: machineCpuSeconds });

const oneCommand = (client) => async (setup) => {
  const ends = await startEnds(setup, { ...LINK, client });
  return async () => ({
    ...(await sample(ends, workIn(import.meta.url, runOneCommand), {}, machineCpuSeconds)),
    roundTrips: await ends.link.call('roundTrips'),
  });
};

export default [
  {
    sides: { Hawser: download('hawser'), ssh: download('openssh') },
    rows: [bulkRow('link-download', 'Download over a 100 ms round trip', compare('Hawser', 'ssh'), atLeast(3))],
  },
  {
    sides: { Hawser: oneCommand('hawser'), ssh: oneCommand('openssh') },
    rows: [
      {
        id: 'link-command',
        title: 'Connect, log in and run a command',
        unit: 'round trips',
        columns: compare('Hawser', 'ssh', 'roundTrips'),
        target: below(1),
      },
    ],
  },
];
