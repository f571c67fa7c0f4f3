/** OpenSSH's picture of a fingerprint: a walk from the middle of a board, one diagonal step for every two bits. */
import { defaultProvider } from '@hawser/crypto';
import type { PublicKey } from '@hawser/keys';
import { typeLabel } from './key-types.ts';

export type FingerprintHash = 'sha256' | 'md5';

const WIDTH = 17;
const HEIGHT = 9;
/** By the number of visits. */
const SYMBOLS = ' .o+=*BOX@%&#/^';

export function randomart(key: PublicKey, hash: FingerprintHash): string {
  const path = walk(defaultProvider.hash(hash, key.plain.blob));
  const board = Array.from({ length: WIDTH * HEIGHT }, (_, square) => {
    if (square === path.at(-1)) return 'E';
    if (square === path[0]) return 'S';
    return SYMBOLS.charAt(Math.min(path.filter((visited) => visited === square).length, SYMBOLS.length - 1));
  }).join('');
  const rows = Array.from({ length: HEIGHT }, (_, row) => `|${board.slice(row * WIDTH, (row + 1) * WIDTH)}|`);
  const title = `[${typeLabel(key)} ${key.bits ?? 0}]`;
  const top = border(title.length > WIDTH ? `[${typeLabel(key)}]` : title);
  return [top, ...rows, border(`[${hash.toUpperCase()}]`)].join('\n');
}

/** The squares in the order of their visits, counted row by row. */
function walk(digest: Uint8Array): number[] {
  const step = (from: number, forward: number, size: number) =>
    Math.max(0, Math.min(size - 1, from + (forward ? 1 : -1)));
  let [column, row] = [WIDTH >> 1, HEIGHT >> 1];
  const path = [row * WIDTH + column];
  for (const byte of digest) {
    for (const shift of [0, 2, 4, 6]) {
      column = step(column, (byte >> shift) & 1, WIDTH);
      row = step(row, (byte >> shift) & 2, HEIGHT);
      path.push(row * WIDTH + column);
    }
  }
  return path;
}

function border(title: string): string {
  const shown = title.slice(0, WIDTH - 1);
  return `+${shown.padStart((WIDTH + shown.length) >> 1, '-').padEnd(WIDTH, '-')}+`;
}
