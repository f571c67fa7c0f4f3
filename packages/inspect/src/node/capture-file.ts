import type { Tap, WatchedConnection } from '@hawser/ssh';
import { pcapngRecorder } from '../record/pcapng-recorder.ts';
import { PrivateFile } from './private-file.ts';

export interface CaptureFile {
  /** The `capture` option, for any number of connections. One that cannot be recorded is ended. */
  readonly capture: (connection: WatchedConnection) => Tap;
  /** Stops recording. Throws if anything could not be written. */
  readonly close: () => void;
}

/**
 * Records connections as pcapng, with no need for root. The bytes and times are real; the TCP segments around them are
 * made up. It replaces the file, makes it private, and leaves it whole after every write.
 */
export function captureFile(path: string): CaptureFile {
  const file = new PrivateFile(path, 'the capture', 'replace');
  try {
    return { capture: pcapngRecorder((blocks) => file.write(blocks)), close: () => file.close() };
  } catch (error) {
    file.close();
    throw error;
  }
}
