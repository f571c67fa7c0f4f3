/** Results go to standard output, and everything else to standard error. */
import { closeSync, openSync, writeSync } from 'node:fs';
import { devNull } from 'node:os';
import type { Writable } from 'node:stream';

// A write's own callback gets the error. Without a listener, a reader that has gone (`| head`) would be a crash.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);

let notesFile: number | undefined;
let terminalIsRaw = false;
let isAbandoned = false;

/** Resolves once the system has taken the data, or with the reason that it will not. */
export function write(stream: Writable, data: string | Uint8Array): Promise<Error | undefined> {
  return new Promise((resolve) => stream.write(data, (error) => resolve(error ?? undefined)));
}

export function print(line: string): Promise<Error | undefined> {
  return write(process.stdout, `${line}\n`);
}

export function note(line: string): void {
  if (notesFile === undefined) return noteOnStderr(line);
  try {
    writeSync(notesFile, `${line}\n`);
  } catch {
    noteOnStderr(line);
  }
}

/** For what the user has asked to see, which a log file must not take. */
export function noteOnStderr(line: string): void {
  const text = `${line}\n`;
  process.stderr.write(terminalIsRaw && process.stderr.isTTY ? text.replaceAll('\n', '\r\n') : text);
}

export function appendNotesTo(path: string): void {
  notesFile = openSync(path, 'a', 0o600);
}

/** A raw terminal does not return the carriage by itself. */
export function setTerminalIsRaw(raw: boolean): void {
  terminalIsRaw = raw;
}

/**
 * Lets the reader of standard output or error see its end while we go on. `end()` cannot do that for a pipe, and would
 * shut down a socket for all who share it. Where the handle is not as we know it, the reader waits for our exit.
 */
export function closeOutput(stream: typeof process.stdout | typeof process.stderr): void {
  const { _handle: handle } = stream as { _handle?: { setBlocking?: (blocking: boolean) => void; close?: () => void } };
  if (!handle?.setBlocking || !handle.close || stream.isTTY || process.platform === 'win32') return;
  handle.setBlocking(true);
  handle.close();
  closeSync(stream.fd);
  // This takes the number that has just come free, so that no socket does.
  openSync(devNull, 'w');
}

/** The user wants out, so a reader of standard output that has stalled is not waited for. */
export function abandonOutput(): void {
  isAbandoned = true;
}

export async function flushOutput(): Promise<void> {
  const unfinished = [...(isAbandoned ? [] : [process.stdout]), process.stderr].filter(
    (stream) => stream.writableLength > 0,
  );
  await Promise.all(unfinished.map((stream) => write(stream, '')));
}
