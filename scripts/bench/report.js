export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.ceil((sorted.length - 1) / 2)]) / 2;
}

/** The cells of one row, from each stack's samples. */
export function summarize({ title, unit }, ours, theirs) {
  const rates = (samples) => samples.map(({ rate }) => rate);
  const spread = (values) =>
    `${median(values).toFixed(0)} ${unit} (${Math.min(...values).toFixed(0)}–${Math.max(...values).toFixed(0)})`;
  const cpu = (samples) => `${median(samples.map((sample) => sample.cpu)).toFixed(2)} s`;
  const ratio = median(rates(ours)) / median(rates(theirs));
  return [title, spread(rates(ours)), spread(rates(theirs)), `${ratio.toFixed(2)}×`, cpu(ours), cpu(theirs)];
}

/** As Markdown. */
export function formatTable(header, rows) {
  const widths = header.map((_, column) => Math.max(...[header, ...rows].map((row) => row[column].length)));
  const line = (cells) => `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`;
  return [header, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n');
}
