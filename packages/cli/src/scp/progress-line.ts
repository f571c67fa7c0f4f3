/** One file's progress, as a line that fits the terminal. */
import { printable } from '@hawser/wire';

export interface Reading {
  readonly name: string;
  readonly bytes: number;
  readonly size: number | undefined;
  readonly done: boolean;
  /** Bytes a second. Undefined until there is something to go by. */
  readonly rate: number | undefined;
  readonly seconds: number;
}

const UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB'];
const LEAST_NAME = 12;
const LEAST_BAR = 10;
const MOST_BAR = 40;

export function progressLine({ name, bytes, size, done, rate, seconds }: Reading, columns: number): string {
  const share = done ? 1 : size ? Math.min(bytes / size, 0.999) : undefined;
  const left = size && rate ? Math.max(size - bytes, 0) / rate : undefined;
  const figures = [
    (share === undefined ? '' : `${Math.floor(share * 100)}%`).padStart(4),
    amount(bytes).padStart(8),
    (rate === undefined ? '' : `${amount(rate)}/s`).padStart(10),
    (done ? `${clock(seconds)}     ` : rate === 0 ? 'stalled' : `${clock(left)} left`).padStart(12),
  ];
  // Writing to the last column makes some terminals wrap.
  const room = () => columns - 1 - figures.reduce((sum, figure) => sum + 1 + figure.length, 0);
  while (room() < LEAST_NAME && figures.length > 1) figures.splice(1, 1);
  if (room() < 1) return '';

  const bar = Math.min(Math.floor(room() * 0.45), MOST_BAR);
  if (bar >= LEAST_BAR) figures.unshift(`[${'#'.repeat(Math.floor((share ?? 0) * bar)).padEnd(bar, '-')}]`);
  // The figures are put in their column by number, so they line up even where a character's width was guessed wrong.
  return `${shortened(printable(name), room())}\x1b[${room() + 2}G${figures.join(' ').trimEnd()}`;
}

function amount(bytes: number): string {
  let [value, unit] = [bytes, 0];
  for (; value >= 999.5 && unit < UNITS.length - 1; unit++) value /= 1024;
  return `${value.toFixed(unit > 0 && value < 99.95 ? 1 : 0)} ${UNITS[unit] ?? ''}`;
}

function clock(seconds: number | undefined): string {
  if (seconds === undefined) return '-:--';
  const whole = Math.round(seconds);
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  const two = (value: number) => String(value).padStart(2, '0');
  if (hours > 9) return hours > 9999 ? '-:--' : `${hours} h`;
  return `${hours > 0 ? `${hours}:${two(minutes)}` : minutes}:${two(whole % 60)}`;
}

/** Keeps both ends, since names in one folder often differ only at the last. */
function shortened(text: string, room: number): string {
  const characters = Array.from(text);
  if (within(characters, room).length === characters.length) return text;
  const tail = Math.floor((room - 1) / 2);
  const end = within(characters.toReversed(), tail).reverse();
  return `${within(characters, room - 1 - tail).join('')}…${end.join('')}`;
}

function within(characters: readonly string[], room: number): string[] {
  let used = 0;
  return characters.filter((character) => (used += mostColumns(character)) <= room);
}

/** Terminals disagree about widths, so this errs upwards. No character below Hangul is wide. */
function mostColumns(character: string): number {
  return character < '\u1100' ? 1 : 2;
}
