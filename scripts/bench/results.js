// The measured rows as Markdown.
import { cpus } from 'node:os';
import { formatTable, median } from './report.js';

const number = (value) => (Math.abs(value) >= 100 ? value.toFixed(0) : String(Number(value.toPrecision(3))));

export const ratioOf = ({ columns: [ours, theirs] }) => median(ours.values) / median(theirs.values);
export const ratioText = (row) => `${ratioOf(row).toFixed(2)}×`;

function figures({ columns, unit }) {
  return columns.map(({ values }) => {
    const [least, most] = [Math.min(...values), Math.max(...values)].map(number);
    return `${number(median(values))} ${unit}${least === most ? '' : ` (${least}–${most})`}`;
  });
}

function verdict(row) {
  if (!row.target) return [ratioText(row), '', ''];
  return [ratioText(row), row.target.text, row.target.holds(ratioOf(row)) ? 'Yes' : '**No**'];
}

const cpuText = ({ columns }) =>
  columns.some(({ cpu }) => cpu.includes(undefined))
    ? ''
    : `${columns.map(({ cpu }) => median(cpu).toFixed(2)).join(' / ')} s`;

const TABLES = {
  ratios: {
    header: ['Work', 'Hawser', 'Beside', 'Its figure', 'Ratio', 'Target', 'Holds', 'CPU of each'],
    cells(row) {
      const [ours, theirs] = figures(row);
      return [ours, row.columns[1].side, theirs, ...verdict(row), cpuText(row)];
    },
  },
  growth: {
    header: ['CPU time', 'Usual size', 'Ten times that', 'Growth', 'Target', 'Holds'],
    cells: (row) => [...figures(row).toReversed(), ...verdict(row)],
  },
  stalls: { header: ['Longest stall in a handshake', 'Client', 'Server'], cells: figures },
};

export function formatResults(rows, { rounds, scale }) {
  const tables = Object.entries(TABLES).flatMap(([name, { header, cells }]) => {
    const own = rows.filter(({ table = 'ratios' }) => table === name);
    const lines = own.map((row) => [`\`${row.id}\``, row.title, ...cells(row)]);
    return own.length > 0 ? [formatTable(['Id', ...header], lines)] : [];
  });
  const behind = rows.filter((row) => row.target && !row.target.holds(ratioOf(row))).map(({ id }) => `\`${id}\``);
  return [
    `Node ${process.versions.node} on ${cpus().length} cores of ${cpus()[0]?.model.trim()}. ` +
      `Medians of ${rounds}${scale === 1 ? '' : ` at ${scale} of the full size`}, with the least and the most.`,
    ...(behind.length > 0 ? [`Behind the target: ${behind.join(', ')}.`] : []),
    ...tables,
  ].join('\n\n');
}

/** One line, for while the rest is still running. */
export const formatProgress = (row) => `${row.id}: ${figures(row).join(', ')}`;
