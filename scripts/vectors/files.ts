/** Where the vectors live, and how they spell bytes. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkout } from '../workspace.js';

export const FOLDER = join(checkout, 'test-vectors');

/** Raised when a field changes its meaning or goes away. */
export const VERSION = 1;

export const pathOf = (name) => join(FOLDER, `${name}.json`);
export const readVectors = (name) => JSON.parse(readFileSync(pathOf(name), 'utf8'));

export const hex = (bytes) => Buffer.from(bytes).toString('hex');
export const fromHex = (digits) => new Uint8Array(Buffer.from(digits, 'hex'));

/** A copy with the low bit of one byte changed. A negative index counts from the end. */
export const flipped = (bytes, index) => Uint8Array.from(bytes).with(index, bytes.at(index) ^ 1);

/** The contents of a file: bytes become hexadecimal, and what is undefined is left out. */
export function contents(kind, body) {
  const spell = function (key, value) {
    return this[key] instanceof Uint8Array ? hex(this[key]) : value;
  };
  return JSON.parse(JSON.stringify({ kind, version: VERSION, ...body }, spell));
}
