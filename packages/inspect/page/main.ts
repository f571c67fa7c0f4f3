/** The script of the page that `htmlPage` writes. */
import { detailView } from './detail-view.ts';
import { bytesInRow } from './dissection.ts';
import { button, element, having } from './dom.ts';
import { countMessages, readEntries, type Entry } from './entries.ts';
import { Filters } from './filters.ts';
import { Ladder } from './ladder.ts';
import { counted } from './wording.ts';

const entries = readEntries();
const connections = entries.filter((entry) => entry.type === 'connection');
const total = countMessages(entries);

const detail = having(element('section.detail'), { 'aria-label': 'Details', tabindex: 0 });
const count = having(element('span.count'), { role: 'status' });
const addresses = { client: element('small'), server: element('small') };
const ladder = new Ladder(choose);
const filters = new Filters(connections, () => refresh(chosen));
let chosen: Entry | undefined;

function choose(entry: Entry): void {
  chosen = entry;
  detail.replaceChildren(detailView(entry, entries));
  detail.scrollTop = 0;
  const ends = connections.find(({ connection }) => connection === entry.connection);
  addresses.client.textContent = ends?.client ?? '';
  addresses.server.textContent = ends?.server ?? '';
}

function refresh(wanted: Entry | undefined): void {
  const shown = filters.apply(entries);
  const kept = countMessages(shown);
  count.textContent = `${kept === total ? '' : `${kept.toLocaleString('en')} of `}${counted(total, 'message')}`;
  ladder.show(shown, wanted);
  if (shown.length > 0) return;
  detail.replaceChildren(
    element('p.nothing', entries.length > 0 ? 'Nothing matches.' : 'The capture has no SSH in it.'),
  );
}

/** A button that goes round the entries of one type: those of the chosen connection, or every problem. */
function shortcut(type: Entry['type'], label: (count: number) => string): HTMLElement | undefined {
  const all = entries.filter((entry) => entry.type === type);
  if (all.length === 0) return undefined;
  return button(`shortcut.to-${type}`, label(all.length), () => {
    const own = all.filter(({ connection }) => connection === chosen?.connection);
    const round = type === 'problem' || own.length === 0 ? all : own;
    const next = round[(round.findIndex((entry) => entry === chosen) + 1) % round.length];
    if (next && filters.apply([next]).length === 0) filters.clear();
    refresh(next);
  });
}

function onKey(event: KeyboardEvent): void {
  const { key, target } = event;
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (key === '/' && target !== filters.search) filters.search.focus();
  else if (key === 'Escape' && target !== filters.search) ladder.view.focus();
  else if (target === filters.search && (key === 'Enter' || key === 'ArrowDown')) ladder.view.focus();
  else if (key === 'Enter' && target === ladder.view) (detail.querySelector<HTMLElement>('.fields') ?? detail).focus();
  else return;
  event.preventDefault();
}

const secret = entries.some((entry) => entry.type === 'keys' || (entry.type === 'message' && entry.packet?.[0] === 1));
const shortcuts = element(
  'nav',
  shortcut('negotiation', () => 'Negotiation'),
  shortcut('keys', () => 'Keys'),
  shortcut('problem', (problems) => counted(problems, 'problem')),
);
const lanes = element(
  'div.lanes',
  element('span', element('b', 'Client'), addresses.client),
  element('span', element('b', 'Server'), addresses.server),
);
document.body.append(
  element(
    'header',
    element(
      'div.title',
      element('span.brand', 'Hawser'),
      element('h1', element('bdi', document.title)),
      count,
      secret && element('span.secrets', 'This page holds the session’s secrets'),
    ),
    element('div.controls', ...filters.controls, having(shortcuts, { 'aria-label': 'Go to' })),
  ),
  element('main', element('div.conversation', lanes, ladder.view), detail),
);
refresh(undefined);
ladder.view.focus();

let columns = bytesInRow();
addEventListener('resize', () => {
  if (columns !== bytesInRow()) refresh(chosen);
  columns = bytesInRow();
});
addEventListener('keydown', onKey);
