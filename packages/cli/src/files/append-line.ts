import { appendFileSync, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { decodeTextFile } from '@hawser/keys';
import { readOptionalFile } from './user-file.ts';

const ENCODERS = [
  (text: string) => Buffer.from(text),
  (text: string) => Buffer.from(text, 'utf16le'),
  (text: string) => Buffer.from(text, 'utf16le').swap16(),
];

/** Adds a line with one write at the end, so that neither a crash nor another writer can cost the file a line. */
export function appendLine(path: string, line: string): void {
  const addition = additionTo(readOptionalFile(path, 'the file')?.bytes ?? Buffer.alloc(0), line);
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  appendFileSync(path, addition, { mode: 0o600 });
}

/** The file may be UTF-16, end its lines with CR alone, or lack its last line end. Reading it back tells which. */
function additionTo(existing: Buffer, line: string): Buffer {
  const before = decodeTextFile(existing);
  const separator = before === '' || before.endsWith('\n') ? '' : '\n';
  const text = `${separator}${line}\n`;
  const addition = ENCODERS.flatMap((encode) => [encode(text), encode(text.replaceAll('\n', '\r'))]).find(
    (candidate) => decodeTextFile(Buffer.concat([existing, candidate])) === before + text,
  );
  if (addition) return addition;
  throw new Error('its encoding is damaged');
}
