import { join } from 'node:path';
import { profileFlags, startProcess } from './processes.js';

/**
 * Runs the sides of one measurement that `rows` need. A row has two columns, each a side and a figure of its samples.
 * Returns the rows with the values in their columns.
 */
export async function measure(sides, rows, { rounds, scale, keys, profile }) {
  const processes = [];
  const samplers = new Map();
  const samples = new Map();

  function setupOf(row, side) {
    const name = `${row.id}.${side.replace(/\W+/g, '-')}`;
    const flagsFor = (stack, role) =>
      profileFlags(profile && stack === 'hawser' ? join(profile, `${name}.${role}`) : undefined);
    function start(stack, role) {
      processes.push(startProcess(stack, flagsFor(stack, role)));
      return processes.at(-1);
    }
    return { keys, rounds, flagsFor, start, scaled: (size) => Math.ceil(size * scale) };
  }

  try {
    for (const row of rows) {
      for (const { side } of row.columns) {
        if (samplers.has(side)) continue;
        samplers.set(side, await sides[side](setupOf(row, side)));
        samples.set(side, []);
      }
    }
    // The sides take turns, so that a busy moment on the machine falls on all. Round 0 only warms them up.
    for (let round = 0; round <= rounds; round++) {
      for (const [side, takeSample] of samplers) {
        const sample = await takeSample(round);
        if (round > 0) samples.get(side).push(sample);
      }
    }
  } finally {
    await Promise.all(processes.map((each) => each.stop()));
  }

  const filled = ({ side, figure }) => ({
    side,
    values: samples.get(side).map((sample) => sample[figure]),
    cpu: samples.get(side).map(({ cpu }) => cpu),
  });
  return rows.map((row) => ({ ...row, columns: row.columns.map(filled) }));
}

/** The columns of a row that takes the same figure from two sides. */
export const compare = (ours, theirs, figure = 'rate') => [ours, theirs].map((side) => ({ side, figure }));
