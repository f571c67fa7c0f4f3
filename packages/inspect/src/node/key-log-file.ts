import type { KeyLogEntry } from '@hawser/transport';
import { encodeUtf8, printable, SshError } from '@hawser/wire';
import { endsOf } from './file-ends.ts';
import { PrivateFile } from './private-file.ts';

export interface KeyLogFile {
  /** The `keyLog` option, for any number of connections. One whose keys cannot be written is ended. */
  readonly keyLog: (entry: KeyLogEntry) => void;
  /** Stops logging. Throws if anything could not be written. */
  readonly close: () => void;
}

/** How a file that a line of ours would spoil starts: binary data, UTF-16, or a private key. */
const NOT_A_KEY_LOG = /\0|^\W*(?:BEGIN |PuTTY-User-Key-File)/;

/** Appends a line in Wireshark's format for each key exchange, and makes the file private. */
export function keyLogFile(path: string): KeyLogFile {
  const ends = endsOf(path);
  if (ends && NOT_A_KEY_LOG.test(ends.start.toString())) {
    const problem = `${printable(path)} holds something other than a key log in UTF-8, and would be spoilt.`;
    throw new SshError('INVALID_ARGUMENT', `${problem} Choose another name for the key log.`);
  }
  const file = new PrivateFile(path, 'the key log', 'append');
  // An editor may leave the last line open. Where we cannot look, an empty line does less harm than two joined.
  let before = ends && /(?:^|\n)$/.test(ends.end.toString()) ? '' : '\n';
  return {
    keyLog({ line }) {
      file.write(encodeUtf8(`${before}${line}\n`));
      before = '';
    },
    close: () => file.close(),
  };
}
