// Small exchanges on one connection, each after the last has ended.
import { compare } from '../rounds.js';
import { pair, workIn } from '../sides.js';
import { atLeast } from '../targets.js';
import { greet, repeat, secondsOf } from '../workloads.js';

export async function echoBytes(connect, { size }) {
  const client = await connect();
  const echo = await client.openEcho();
  const seconds = await secondsOf(() => repeat(size, echo.roundTrip));
  await echo.close();
  await client.close();
  return { rate: size / seconds };
}

export async function runCommands(connect, { size }) {
  const client = await connect();
  const seconds = await secondsOf(() => repeat(size, () => greet(client)));
  await client.close();
  return { rate: size / seconds };
}

function besideSsh2(id, title, work, size) {
  const side = (stack) => pair(workIn(import.meta.url, work), { stack, size });
  return {
    sides: { Hawser: side('hawser'), ssh2: side('ssh2') },
    rows: [{ id, title, unit: '/s', columns: compare('Hawser', 'ssh2'), target: atLeast(1.2) }],
  };
}

export default [
  besideSsh2('round-trips', 'Round trips of one byte', echoBytes, 10_000),
  besideSsh2('commands', 'Short commands', runCommands, 3000),
];
