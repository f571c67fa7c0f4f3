export type Child = Node | string | undefined | false;

/** Makes an element from 'tag.class.class'. Strings become text nodes: nothing on the page is ever parsed as markup. */
export function element(selector: string, ...children: Child[]): HTMLElement {
  const [tag = 'div', ...classes] = selector.split('.');
  const made = document.createElement(tag);
  made.classList.add(...classes);
  for (const child of children) if (child !== undefined && child !== false) made.append(child);
  return made;
}

export function having<T extends HTMLElement>(target: T, attributes: Record<string, string | number | boolean>): T {
  for (const [name, value] of Object.entries(attributes)) target.setAttribute(name, String(value));
  return target;
}

export function button(selector: string, label: string, action: () => void): HTMLElement {
  const made = having(element(`button.${selector}`, label), { type: 'button' });
  made.addEventListener('click', action);
  return made;
}

export function table(selector: string, headings: readonly string[], rows: readonly HTMLElement[]): HTMLElement {
  const head = element('tr', ...headings.map((text) => having(element('th', text), { scope: 'col' })));
  return element(`table.${selector}`, element('thead', head), element('tbody', ...rows));
}

export const rowHeading = (...children: Child[]) => having(element('th', ...children), { scope: 'row' });

/** The `data-index` of the nearest element around an event's target that has one. */
export function indexAt({ target }: Event): number | undefined {
  const index = target instanceof Element ? target.closest<HTMLElement>('[data-index]')?.dataset.index : undefined;
  return index === undefined ? undefined : Number(index);
}

/** Where a key leads in a sequence of `count` items, or undefined if it is not one of the `steps`, Home or End. */
export function stepped(event: KeyboardEvent, from: number, count: number, steps: Record<string, number>) {
  const all: Record<string, number> = { ...steps, Home: -Infinity, End: Infinity };
  const step = all[event.key];
  if (step === undefined || count === 0 || event.ctrlKey || event.metaKey || event.altKey) return undefined;
  event.preventDefault();
  return Math.max(0, Math.min(count - 1, from + step));
}

/** Scrolls `pane` alone, and only as far as it takes to show the start of `child`. */
export function reveal(pane: HTMLElement, child: HTMLElement): void {
  const [outer, inner] = [pane.getBoundingClientRect(), child.getBoundingClientRect()];
  if (inner.top < outer.top || inner.bottom > outer.bottom) pane.scrollTop += inner.top - outer.top - 28;
}
