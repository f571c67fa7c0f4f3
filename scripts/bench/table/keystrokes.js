// How long an echo takes on one channel while another is saturated.
import { median } from '../report.js';
import { compare } from '../rounds.js';
import { pair, workIn } from '../sides.js';
import { move, secondsOf } from '../workloads.js';

export async function typeDuringTransfer(connect, { direction, size }) {
  const client = await connect();
  const echo = await client.openEcho();
  const waits = [];
  let isOver = false;
  const transfer = move(client, direction, size).finally(() => (isOver = true));
  while (!isOver) waits.push(1000 * (await secondsOf(echo.roundTrip)));
  await transfer;
  await echo.close();
  await client.close();
  return { median: median(waits), worst: waits.reduce((a, b) => Math.max(a, b)) };
}

export default ['download', 'upload'].map((direction) => {
  const side = (stack) => pair(workIn(import.meta.url, typeDuringTransfer), { stack, direction, size: 500e6 });
  return {
    sides: { Hawser: side('hawser'), ssh2: side('ssh2') },
    rows: ['median', 'worst'].map((figure) => ({
      id: `keystroke-${direction}-${figure}`,
      title: `Keystroke during ${direction}, ${figure}`,
      unit: 'ms',
      columns: compare('Hawser', 'ssh2', figure),
    })),
  };
});
