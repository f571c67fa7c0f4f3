import type { ConnectionRecord } from '../src/html/page-data.ts';
import { button, element, having } from './dom.ts';
import { layerOf, type Entry } from './entries.ts';
import { matcher } from './search.ts';
import { LAYERS } from './wording.ts';

/** The controls that narrow the ladder. */
export class Filters {
  readonly search = having(document.createElement('input'), {
    type: 'search',
    placeholder: 'Search fields and data',
    'aria-label': 'Search',
    spellcheck: false,
  });
  readonly #connection = having(document.createElement('select'), { 'aria-label': 'Connection' });
  readonly #layers = new Map<string, HTMLElement>();
  readonly controls: readonly HTMLElement[];

  constructor(connections: readonly ConnectionRecord[], onChange: () => void) {
    for (const [layer, name] of Object.entries(LAYERS)) {
      const toggle = button(`toggle.${layer}`, name, () => {
        toggle.ariaPressed = String(toggle.ariaPressed !== 'true');
        onChange();
      });
      this.#layers.set(layer, toggle);
    }
    this.#connection.add(new Option(`All ${connections.length} connections`, ''));
    for (const { connection = 0, client, server } of connections) {
      this.#connection.add(new Option(`${connection}: ${client} → ${server}`, String(connection)));
    }
    this.#connection.hidden = connections.length < 2;
    this.#connection.addEventListener('change', onChange);
    this.search.addEventListener('input', onChange);
    const toggles = having(element('div.toggles', ...this.#layers.values()), { role: 'group', 'aria-label': 'Layers' });
    this.controls = [this.search, this.#connection, toggles];
    this.clear();
  }

  clear(): void {
    this.search.value = this.#connection.value = '';
    for (const toggle of this.#layers.values()) toggle.ariaPressed = 'true';
  }

  apply(entries: readonly Entry[]): Entry[] {
    const matches = matcher(this.search.value);
    const only = Number(this.#connection.value);
    const off = [...this.#layers].filter(([, toggle]) => toggle.ariaPressed !== 'true').map(([layer]) => layer);
    return entries.filter(
      (entry) =>
        (only === 0 || (entry.connection ?? only) === only) && !off.includes(layerOf(entry) ?? '') && matches(entry),
    );
  }
}
