import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream';
import { constants, createGunzip } from 'node:zlib';
import { fileError } from './file-error.ts';

const CHUNK = 65_536;

/** The bytes of a capture file, or of a stream such as standard input, unpacked if they are gzip. */
export async function* readCapture(source: string | AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array, void> {
  try {
    yield* unpacked(typeof source === 'string' ? createReadStream(source, { highWaterMark: CHUNK }) : source);
  } catch (cause) {
    const action = (cause as NodeJS.ErrnoException).code?.startsWith('Z_') ? 'unpack' : 'read';
    throw fileError('INVALID_ARGUMENT', `${action} the capture`, typeof source === 'string' ? source : 'stream', cause);
  }
}

async function* unpacked(source: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array, void> {
  const rest = (async function* () {
    yield* source;
  })();
  try {
    const first = await rest.next();
    if (first.done) return;
    const whole = (async function* () {
      yield first.value;
      yield* rest;
    })();
    // No capture starts with gzip's first byte. A cut archive gives what it has, as a cut capture does.
    if (first.value[0] !== 0x1f) yield* whole;
    else
      yield* pipeline(whole, createGunzip({ chunkSize: CHUNK, finishFlush: constants.Z_SYNC_FLUSH }), () => undefined);
  } finally {
    void rest.return();
  }
}
