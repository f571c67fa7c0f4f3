// Each ratio against its target, as SVG. It paints its own ground, so it is legible whatever the page's theme.
import { ratioOf, ratioText } from './results.js';

const [WIDTH, TOP, ROW] = [880, 68, 24];
const [CENTRE, DOUBLING] = [560, 80];
/** The bars stop at this many doublings either way. */
const REACH = 2;

const STYLE = `
  svg { --ground: #ffffff; --ink: #1f2328; --faint: #59636e; --grid: #d1d9e0; --holds: #0969da; --behind: #bc4c00; }
  @media (prefers-color-scheme: dark) {
    svg { --ground: #0d1117; --ink: #f0f6fc; --faint: #9198a1; --grid: #3d444d; --holds: #4493f8; --behind: #f0883e; }
  }
  text { font: 13px system-ui, sans-serif; fill: var(--ink); }
  line { stroke: var(--grid); }
  .ground { fill: var(--ground); }
  .heading { font-weight: 600; font-size: 15px; }
  .faint { fill: var(--faint); }
  .target { stroke: var(--ink); }
  .holds { fill: var(--holds); }
  .behind { fill: var(--behind); }
`;

const escaped = (text) => text.replace(/[&<]/g, (character) => `&#${character.charCodeAt(0)};`);

const label = (x, y, anchor, text, style = '') =>
  `<text x="${x}" y="${y}" text-anchor="${anchor}" class="${style}">${escaped(text)}</text>`;

function bar(row, index) {
  const [y, ratio] = [TOP + index * ROW, ratioOf(row)];
  const doublings = Math.log2(row.target.margin(ratio));
  const length = Math.max(2, Math.round(DOUBLING * Math.min(REACH, Math.abs(doublings))));
  const [style, x] = row.target.holds(ratio) ? ['holds', CENTRE] : ['behind', CENTRE - length];
  return [
    `<text x="16" y="${y + 16}">${escaped(row.title)}<tspan class="faint" dx="8">${escaped(row.columns[1].side)}</tspan></text>`,
    `<rect x="${x}" y="${y + 5}" width="${length}" height="14" class="${style}"/>`,
    label(WIDTH - 84, y + 16, 'end', ratioText(row), style),
    label(WIDTH - 16, y + 16, 'end', row.target.text, 'faint'),
  ];
}

export function drawChart(results) {
  const rows = results.filter(({ target, table }) => target && !table);
  const bottom = TOP + rows.length * ROW;
  const grid = ['4× behind', '2×', 'Target', '2×', '4× ahead'].flatMap((text, index) => {
    const x = CENTRE + (index - REACH) * DOUBLING;
    return [
      label(x, TOP - 8, 'middle', text, 'faint'),
      `<line x1="${x}" x2="${x}" y1="${TOP}" y2="${bottom}" class="${x === CENTRE ? 'target' : ''}"/>`,
    ];
  });
  const title = 'How far each ratio is from its target';
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${bottom + 16}" viewBox="0 0 ${WIDTH} ${bottom + 16}" role="img">`,
    `<title>${title}</title>`,
    `<style>${STYLE}</style>`,
    '<rect width="100%" height="100%" rx="6" class="ground"/>',
    label(16, 28, 'start', title, 'heading'),
    label(16, TOP - 8, 'start', 'The work, and what Hawser is measured beside', 'faint'),
    label(WIDTH - 84, TOP - 8, 'end', 'Ratio', 'faint'),
    label(WIDTH - 16, TOP - 8, 'end', 'Target', 'faint'),
    ...grid,
    ...rows.flatMap(bar),
    '</svg>\n',
  ].join('\n');
}
