import { element, having, indexAt, stepped } from './dom.ts';
import { layerOf, type Entry } from './entries.ts';
import { LAYERS, summaryOf, timeText, titleOf } from './wording.ts';

/** In pixels, as in ladder.css. */
const ROW = 34;
/** Rows drawn beyond each edge, so that scrolling shows no gap. */
const SPARE = 8;

/** The conversation as arrows between two lines. Only the rows in view exist as elements. */
export class Ladder {
  readonly #rungs = element('div.rungs');
  readonly view = having(element('div.ladder', this.#rungs), {
    role: 'listbox',
    tabindex: 0,
    'aria-label': 'Messages',
  });
  readonly #drawn = new Map<number, HTMLElement>();
  readonly #onChoose: (entry: Entry) => void;
  #entries: readonly Entry[] = [];
  #chosen = -1;

  constructor(onChoose: (entry: Entry) => void) {
    this.#onChoose = onChoose;
    this.view.addEventListener('scroll', () => this.#draw());
    new ResizeObserver(() => this.#draw()).observe(this.view);
    this.view.addEventListener('click', (event) => this.#choose(indexAt(event)));
    this.view.addEventListener('keydown', (event) => {
      const page = Math.max(1, Math.floor(this.view.clientHeight / ROW) - 1);
      const steps = { ArrowDown: 1, j: 1, ArrowUp: -1, k: -1, PageDown: page, PageUp: -page };
      this.#choose(stepped(event, this.#chosen, this.#entries.length, steps));
    });
  }

  /** Shows these rows. `wanted` is chosen if it is among them, and otherwise the first. */
  show(entries: readonly Entry[], wanted: Entry | undefined): void {
    this.#entries = entries;
    this.#chosen = -1;
    this.#drawn.clear();
    this.#rungs.replaceChildren();
    this.#rungs.style.height = `${entries.length * ROW}px`;
    this.view.removeAttribute('aria-activedescendant');
    this.#choose(Math.max(0, wanted ? entries.indexOf(wanted) : 0));
  }

  #choose(index: number | undefined): void {
    const entry = index === undefined ? undefined : this.#entries[index];
    if (index === undefined || !entry) return;
    this.#chosen = index;
    const { scrollTop, clientHeight } = this.view;
    this.view.scrollTop = Math.min(index * ROW, Math.max(scrollTop, (index + 1) * ROW - clientHeight));
    this.#draw();
    this.view.setAttribute('aria-activedescendant', `row-${index}`);
    this.#onChoose(entry);
  }

  #draw(): void {
    const { scrollTop, clientHeight } = this.view;
    const top = Math.round(scrollTop / ROW);
    const [first, last] = [Math.max(0, top - SPARE), top + Math.ceil(clientHeight / ROW) + SPARE];
    for (const [index, row] of this.#drawn) {
      // The chosen row stays, since a screen reader is pointed at it.
      if ((index >= first && index <= last) || index === this.#chosen) continue;
      row.remove();
      this.#drawn.delete(index);
    }
    for (let index = first; index <= last; index++) this.#add(index);
    for (const [index, row] of this.#drawn) {
      row.setAttribute('aria-selected', String(index === this.#chosen));
      row.classList.toggle('topmost', index === top);
    }
  }

  #add(index: number): void {
    const entry = this.#entries[index];
    if (!entry || this.#drawn.has(index)) return;
    const before = this.#entries[index - 1];
    const row = having(rung(entry, !before || layerOf(before) !== layerOf(entry)), {
      id: `row-${index}`,
      role: 'option',
      'data-index': index,
      'aria-posinset': index + 1,
      'aria-setsize': this.#entries.length,
    });
    row.style.top = `${index * ROW}px`;
    const later = [...this.#drawn.keys()].filter((each) => each > index);
    this.#rungs.insertBefore(row, this.#drawn.get(Math.min(...later)) ?? null);
    this.#drawn.set(index, row);
  }
}

function rung(entry: Entry, startsGroup: boolean): HTMLElement {
  const layer = layerOf(entry);
  const [title, summary] = [titleOf(entry), summaryOf(entry)];
  const label = element('span.label', element('b', title), summary !== '' && element('bdi', summary));
  const row = element(
    `div.rung.is-${entry.type}`,
    element('span.layer-name', layer && LAYERS[layer]),
    element('span.span', label),
    element('span.time', entry.time === undefined ? '' : timeText(entry.time)),
  );
  if (layer) row.classList.add(layer);
  row.classList.toggle('starts-group', startsGroup);
  if (entry.type !== 'message') return having(row, { 'aria-label': `${title} ${summary}` });
  const encrypted = entry.packet?.[0] === 1;
  row.classList.add(`from-${entry.sender}`, encrypted ? 'encrypted' : 'clear');
  return having(row, {
    'aria-label': `${title} from the ${entry.sender}${encrypted ? '' : ', in the clear'}. ${summary}`,
  });
}
