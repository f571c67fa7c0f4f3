/** A message's fields beside its bytes, each lighting up the other. */
import { element, having, indexAt, reveal, stepped } from './dom.ts';
import { bytesOf, type Message } from './entries.ts';
import { listFields, type ListedField } from './field-list.ts';
import { counted } from './wording.ts';

const HINT = 'Point at a field or a byte, or tab to them and use the arrow keys.';

export const bytesInRow = () => (innerWidth < 560 ? 8 : 16);

export function dissection(message: Message): HTMLElement {
  const bytes = bytesOf(message.payload);
  const fields = listFields(message, bytes);
  // Parts come after their whole, so a byte ends up with the innermost field that holds it.
  const owners = new Int32Array(bytes.length).fill(-1);
  fields.forEach(({ start, end }, index) => owners.fill(index, start, end));
  const ownerOf = (at: number) => owners[at] ?? -1;

  const columns = bytesInRow();
  const cells = Array.from(bytes, (byte, at) => byteCells(byte, at, fields[ownerOf(at)]));
  const list = element('ul.fields', ...fields.map(({ row }) => row));
  const grid = element('div.bytes', ...lines(cells, columns));
  const status = having(element('p.status', HINT), { role: 'status' });
  having(list, { role: 'listbox', tabindex: 0, 'aria-label': 'Fields' });
  having(grid, { role: 'application', tabindex: 0, 'aria-label': 'Bytes. The arrow keys move among them.' });

  let [litField, litByte] = [-1, -1];
  function light(index: number, byte = -1): void {
    const field = fields[index];
    if (index !== litField) {
      fields[litField]?.row.setAttribute('aria-selected', 'false');
      for (const cell of grid.querySelectorAll('.lit')) cell.classList.remove('lit');
      if (field) for (const cell of cells.slice(field.start, field.end).flat()) cell.classList.add('lit');
      field?.row.setAttribute('aria-selected', 'true');
      list.setAttribute('aria-activedescendant', field?.row.id ?? '');
    }
    for (const cell of cells[litByte] ?? []) cell.classList.remove('cursor');
    for (const cell of cells[byte] ?? []) cell.classList.add('cursor');
    [litField, litByte] = [index, byte];
    status.textContent = describe(field, byte, bytes);
  }
  function chooseField(index: number | undefined): void {
    if (index === undefined) return;
    light(index);
    const first = cells[fields[index]?.start ?? -1]?.[0];
    if (first) reveal(grid, first);
  }
  function chooseByte(at: number | undefined): void {
    if (at === undefined) return;
    light(ownerOf(at), at);
    const row = fields[litField]?.row;
    if (row) reveal(list, row);
  }

  // Not on pointerover, which also fires when the keys scroll something under a resting pointer.
  for (const type of ['pointermove', 'click']) {
    list.addEventListener(type, (event) => chooseField(indexAt(event)));
    grid.addEventListener(type, (event) => chooseByte(indexAt(event)));
  }
  list.addEventListener('focus', () => chooseField(Math.max(0, litField)));
  grid.addEventListener('focus', () => chooseByte(litByte >= 0 ? litByte : (fields[litField]?.start ?? 0)));
  list.addEventListener('keydown', (event) => {
    const index = stepped(event, litField, fields.length, { ArrowDown: 1, ArrowUp: -1 });
    chooseField(index);
    fields[index ?? -1]?.row.scrollIntoView({ block: 'nearest' });
  });
  grid.addEventListener('keydown', (event) => {
    const steps = { ArrowRight: 1, ArrowLeft: -1, ArrowDown: columns, ArrowUp: -columns };
    const at = stepped(event, litByte, bytes.length, steps);
    chooseByte(at);
    cells[at ?? -1]?.[0].scrollIntoView({ block: 'nearest' });
  });

  const [length] = message.payload;
  const cut = `To keep the page small, it holds the first ${bytes.length.toLocaleString('en')} of these ${counted(length, 'byte')}.`;
  return element(
    'div.dissection',
    element('section', element('h3', 'Fields'), list),
    element(
      'section',
      element('h3', counted(length, 'byte')),
      grid,
      bytes.length < length && element('p.cut', cut),
      status,
    ),
  );
}

const hex = (value: number, width: number) => value.toString(16).padStart(width, '0');

/** A byte in hexadecimal, and as a character. */
function byteCells(byte: number, at: number, owner: ListedField | undefined): [HTMLElement, HTMLElement] {
  const classes = owner ? `.${owner.colour}${at < owner.content ? '.prefix' : ''}` : '';
  const cell = (text: string) => having(element(`span${classes}`, text), { 'data-index': at });
  if (owner?.hidden) return [cell('••'), cell('•')];
  return [cell(hex(byte, 2)), cell(byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : '·')];
}

function lines(cells: readonly [HTMLElement, HTMLElement][], columns: number): HTMLElement[] {
  return Array.from({ length: Math.ceil(cells.length / columns) }, (_, line) => {
    const own = cells.slice(line * columns, (line + 1) * columns);
    const digits = element('span.hex', ...own.map(([cell]) => cell));
    digits.style.width = `${columns * 2.8}ch`;
    const characters = element('span.characters', ...own.map(([, cell]) => cell));
    return having(element('div.line', element('span.offset', hex(line * columns, 4)), digits, characters), {
      'aria-hidden': true,
    });
  });
}

function describe(field: ListedField | undefined, at: number, bytes: Uint8Array): string {
  const byte = bytes[at];
  if (byte === undefined) {
    return field ? `${field.name}: ${counted(field.end - field.start, 'byte')} from offset ${field.start}` : HINT;
  }
  const value = field?.hidden ? 'hidden' : `0x${hex(byte, 2)} (${byte})`;
  return `Byte ${at} is ${value}${field ? `, in ${at < field.content ? 'the length of ' : ''}${field.name}` : ''}`;
}
