/**
 * Serpent's eight S-boxes, applied to 32 nibbles at once: word 0 of the block holds the lowest bit of each nibble, and
 * word 3 the highest. Each line is the algebraic normal form of one output bit of the table beside its case, factored.
 */

export function substitute(box: number, block: Int32Array): void {
  const a = block[0] ?? 0;
  const b = block[1] ?? 0;
  const c = block[2] ?? 0;
  const d = block[3] ?? 0;
  switch (box) {
    case 0: // 3 8 15 1 10 6 5 11 14 13 4 2 7 0 9 12
      block[0] = ~((a & ~((c & ~(b ^ d)) ^ b)) ^ (b & ((d & c) ^ c)) ^ c ^ d);
      block[1] = ~((a & ~(c & ~(b ^ d))) ^ (b & ((c & ~d) ^ d)));
      block[2] = (b & ~((c & (a ^ d)) ^ a ^ d)) ^ (a & c) ^ d;
      block[3] = (a & ~d) ^ b ^ c ^ d;
      break;
    case 1: // 15 12 2 7 9 0 5 10 1 11 14 8 6 13 3 4
      block[0] = ~((c & ((d & ~(a ^ b)) ^ b)) ^ (a & ~d) ^ b);
      block[1] = ~((a & ~((d & (b ^ c)) ^ b ^ c)) ^ (b & ((c & d) ^ d)) ^ c ^ d);
      block[2] = ~((a & b) ^ b ^ c ^ d);
      block[3] = ~((a & ((d & ~(b ^ c)) ^ c)) ^ (b & ~(c & d)) ^ d);
      break;
    case 2: // 8 6 7 9 3 12 10 15 13 1 14 4 0 11 5 2
      block[0] = (a & c) ^ b ^ c ^ d;
      block[1] = (a & ~((b & (c ^ d)) ^ (c & d) ^ d)) ^ (c & ~(b ^ d)) ^ b;
      block[2] = (d & ~((a & (b ^ c)) ^ b ^ c)) ^ (b & ~c) ^ a;
      block[3] = ~((b & ~((a & c) ^ d)) ^ a ^ c);
      break;
    case 3: // 0 15 11 8 12 9 6 3 13 1 2 4 10 7 5 14
      block[0] = (c & ((d & ~(a ^ b)) ^ b)) ^ (a & ~d) ^ b ^ d;
      block[1] = (a & ~((d & ~(b ^ c)) ^ c)) ^ (c & d) ^ b;
      block[2] = (b & ((a & ~(c ^ d)) ^ d)) ^ a ^ c ^ d;
      block[3] = (a & ~((c & ~(b ^ d)) ^ b)) ^ (c & ~d) ^ b ^ d;
      break;
    case 4: // 1 15 8 3 12 0 11 6 2 5 4 10 9 14 7 13
      block[0] = ~((a & (b ^ d)) ^ (b & ~d) ^ c ^ d);
      block[1] = (c & ((d & ~(a ^ b)) ^ a ^ b)) ^ (b & d) ^ a ^ d;
      block[2] = (b & ((a & ~(c ^ d)) ^ (c & ~d) ^ d)) ^ (c & ~d) ^ a;
      block[3] = (a & ~((b & d) ^ d)) ^ (b & ~(c ^ d)) ^ c;
      break;
    case 5: // 15 5 2 11 4 10 9 12 0 3 14 8 13 6 7 1
      block[0] = ~((a & (b ^ d)) ^ (b & ~d) ^ c ^ d);
      block[1] = ~((a & ~((d & b) ^ b)) ^ (d & ~(b ^ c)) ^ c);
      block[2] = ~((a & ((d & (b ^ c)) ^ c)) ^ (c & ((b & d) ^ d)) ^ b ^ d);
      block[3] = ~((a & ~((c & (b ^ d)) ^ d)) ^ b ^ c ^ d);
      break;
    case 6: // 7 2 12 5 8 4 6 11 14 9 1 15 13 3 10 0
      block[0] = ~((a & ~((b & (c ^ d)) ^ c)) ^ (b & ~((d & c) ^ c)) ^ c ^ d);
      block[1] = ~((a & d) ^ b ^ c);
      block[2] = ~((b & ((a & ~(c ^ d)) ^ (c & ~d) ^ d)) ^ (c & ~d) ^ a);
      block[3] = (b & ~((c & (a ^ d)) ^ a)) ^ (c & ~(a ^ d)) ^ d;
      break;
    case 7: // 1 13 15 0 14 8 2 11 7 4 12 10 9 3 5 6
      block[0] = ~((d & ((c & ~(a ^ b)) ^ a ^ b)) ^ (a & b) ^ c);
      block[1] = (a & ((d & ~(b ^ c)) ^ b ^ c)) ^ (b & ~c) ^ c ^ d;
      block[2] = (a & ~((b & (c ^ d)) ^ d)) ^ (b & ~((c & d) ^ d)) ^ c ^ d;
      block[3] = (a & ~((b & c) ^ c ^ d)) ^ b ^ c;
      break;
  }
}

export function substituteBack(box: number, block: Int32Array): void {
  const a = block[0] ?? 0;
  const b = block[1] ?? 0;
  const c = block[2] ?? 0;
  const d = block[3] ?? 0;
  switch (box) {
    case 0: // 13 3 11 0 10 6 5 12 1 14 4 7 15 9 8 2
      block[0] = ~((b & ((d & ~(a ^ c)) ^ a ^ c)) ^ (d & ((a & ~c) ^ c)) ^ c);
      block[1] = (c & ~((d & (a ^ b)) ^ a)) ^ (b & ~d) ^ a;
      block[2] = ~((a & ~b) ^ b ^ c ^ d);
      block[3] = ~((a & ~(d & (b ^ c))) ^ (c & ((b & ~d) ^ d)) ^ d);
      break;
    case 1: // 5 8 2 14 15 6 12 3 11 4 7 9 1 13 10 0
      block[0] = ~((a & ~((c & (b ^ d)) ^ b)) ^ (d & ((c & b) ^ b)) ^ b);
      block[1] = (a & ((c & (b ^ d)) ^ d)) ^ (b & ~((c & d) ^ d)) ^ c ^ d;
      block[2] = ~((c & ((a & ~(b ^ d)) ^ b)) ^ a ^ b ^ d);
      block[3] = (b & d) ^ a ^ c ^ d;
      break;
    case 2: // 12 9 15 4 11 14 1 2 0 3 6 13 5 8 10 7
      block[0] = (b & ~(c ^ d)) ^ a ^ c;
      block[1] = (a & ((d & ~(b ^ c)) ^ b)) ^ (c & ~d) ^ b;
      block[2] = ~((a & ~((d & ~(b ^ c)) ^ b)) ^ (b & d) ^ c ^ d);
      block[3] = ~((a & ((c & (b ^ d)) ^ b)) ^ (b & c) ^ d);
      break;
    case 3: // 0 9 10 7 11 14 6 13 3 5 12 2 4 8 15 1
      block[0] = (a & ~d) ^ (b & ((c & ~d) ^ d)) ^ c ^ d;
      block[1] = (a & ((c & (b ^ d)) ^ d)) ^ (b & ~((d & c) ^ c)) ^ c ^ d;
      block[2] = (a & ((d & ~(b ^ c)) ^ b ^ c)) ^ (b & (c ^ d)) ^ (c & d);
      block[3] = (a & ~((b & (c ^ d)) ^ c ^ d)) ^ (c & ~d) ^ b;
      break;
    case 4: // 5 0 8 3 10 9 7 14 2 12 11 6 4 15 13 1
      block[0] = ~((d & ~((a & ~(b ^ c)) ^ c)) ^ a ^ b ^ c);
      block[1] = (a & ((c & ~d) ^ b ^ d)) ^ c ^ d;
      block[2] = ~((a & ~((b & ~(c ^ d)) ^ c)) ^ (b & ~d) ^ c ^ d);
      block[3] = (a & ((b & ~d) ^ d)) ^ (c & ~d) ^ b;
      break;
    case 5: // 8 15 2 9 4 1 13 14 11 6 5 3 7 12 10 0
      block[0] = (b & ((a & d) ^ c)) ^ a ^ d;
      block[1] = (a & ~((b & (c ^ d)) ^ c ^ d)) ^ (b & ~c) ^ d;
      block[2] = (a & ~((d & (b ^ c)) ^ b)) ^ (b & d) ^ c;
      block[3] = ~((a & ((b & ~c) ^ d)) ^ b ^ c);
      break;
    case 6: // 15 10 1 13 5 3 6 0 4 9 14 7 2 12 8 11
      block[0] = ~((a & ~((b & ~(c ^ d)) ^ c)) ^ (b & ((d & c) ^ c)) ^ d);
      block[1] = ~((a & c) ^ b ^ c ^ d);
      block[2] = ~((b & ~((d & ~(a ^ c)) ^ c)) ^ (c & d) ^ a);
      block[3] = ~((a & ((b & ~(c ^ d)) ^ d)) ^ (c & ~((b & ~d) ^ d)) ^ b ^ d);
      break;
    case 7: // 3 0 6 13 9 14 15 8 5 12 11 7 10 1 4 2
      block[0] = ~((b & ~((d & ~(a ^ c)) ^ c)) ^ (c & d) ^ a);
      block[1] = ~((c & ~((d & (a ^ b)) ^ b)) ^ (d & ~(a ^ b)) ^ a);
      block[2] = (a & ((d & (b ^ c)) ^ c)) ^ (c & d) ^ b ^ d;
      block[3] = (a & ((b & ~(c ^ d)) ^ d)) ^ (b & d) ^ c;
      break;
  }
}
