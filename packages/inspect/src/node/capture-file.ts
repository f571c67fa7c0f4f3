import type { Tap, WatchedConnection } from '@hawser/ssh';
import { printable, SshError } from '@hawser/wire';
import { knownFormatOf } from '../capture/file-kind.ts';
import { pcapngRecorder } from '../record/pcapng-recorder.ts';
import { endsOf } from './file-ends.ts';
import { PrivateFile } from './private-file.ts';

export interface CaptureFile {
  /** The `capture` option, for any number of connections. One that cannot be recorded is ended. */
  readonly capture: (connection: WatchedConnection) => Tap;
  /** Stops recording. Throws if anything could not be written. */
  readonly close: () => void;
}

/**
 * Records connections as pcapng, with no need for root. The bytes and times are real; the TCP segments around them are
 * made up. It replaces an older capture but no other file. The file is private, and whole after every write.
 */
export function captureFile(path: string): CaptureFile {
  const start = endsOf(path)?.start;
  if (start?.length && !knownFormatOf(start)) {
    const problem = `${printable(path)} holds something other than a capture, which would be lost.`;
    throw new SshError('INVALID_ARGUMENT', `${problem} Choose another name for the capture.`);
  }
  const file = new PrivateFile(path, 'the capture', 'replace');
  try {
    return { capture: pcapngRecorder((blocks) => file.write(blocks)), close: () => file.close() };
  } catch (error) {
    file.close();
    throw error;
  }
}
