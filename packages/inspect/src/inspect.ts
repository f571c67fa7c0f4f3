import { SshError } from '@hawser/wire';
import { CaptureReader } from './capture/capture-reader.ts';
import { Inspection, type InspectOptions } from './decode/inspection.ts';
import type { Finding } from './findings.ts';

export type { InspectOptions };

/** A capture given whole is read in pieces, so that its events are never all in memory. */
const PIECE = 1024 * 1024;

/**
 * Decrypts and explains the SSH connections in a pcap or pcapng file, given whole or in chunks. What cannot be read
 * becomes a `problem` finding.
 */
export async function* inspectCapture(
  source: Uint8Array | Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
  options: InspectOptions = {},
): AsyncIterable<Finding> {
  const inspection = new Inspection(options);
  const reader = new CaptureReader();
  yield* inspection.start();
  for await (const chunk of source instanceof Uint8Array ? [source] : source) {
    if (!((chunk as unknown) instanceof Uint8Array)) {
      throw new SshError(
        'INVALID_ARGUMENT',
        'inspectCapture takes the bytes of a capture, whole or in chunks. For a path, use readCapture(path).',
      );
    }
    for (let start = 0; start < chunk.length; start += PIECE) {
      for (const event of reader.push(chunk.subarray(start, start + PIECE))) {
        for (const finding of inspection.take(event)) yield finding;
      }
    }
  }
  for (const event of reader.end()) yield* inspection.take(event);
}
