/** What the client has on Node alone. */
import type { Readable, Writable } from 'node:stream';
import type { ReadOptions, WriteOptions } from '../client/contents.ts';
import { checkWriteOptions, encodingOf } from '../client/fs-habits.ts';
import { sftpOn } from '../client/operations.ts';
import type { Link } from '../client/remote-file.ts';
import type { Sftp as PortableSftp } from '../client/sftp.ts';
import { checkPaths } from '../client/conversation.ts';
import { createReadStream, createWriteStream } from './streams.ts';
import { downloading } from './transfer/download.ts';
import { checkLocalPath } from './transfer/local-paths.ts';
import type { TransferOptions, TransferResult } from './transfer/options.ts';
import { Slots } from './transfer/slots.ts';
import { Transfer } from './transfer/transfer.ts';
import { copyTree } from './transfer/tree.ts';
import { uploading } from './transfer/upload.ts';

export interface Sftp extends PortableSftp {
  /** `local` is the exact name of the copy, as in fs.cp. A file that is there stays until its replacement is whole. */
  download(remote: string, local: string, options?: TransferOptions): Promise<TransferResult>;
  /** `remote` is the exact name of the copy. */
  upload(local: string, remote: string, options?: TransferOptions): Promise<TransferResult>;
  /** It opens the file when it is first read. */
  createReadStream(path: string, options?: ReadOptions & { readonly encoding?: 'utf8' }): Readable;
  /** It finishes only when the server has confirmed every write, and CLOSE. */
  createWriteStream(path: string, options?: WriteOptions): Writable;
}

export function nodeSftpOn(link: Link): Sftp {
  const sftp = sftpOn(link);
  // Half of the server's handles are left for the caller's other work.
  const handles = new Slots(Math.ceil(link.maxHandles / 2));

  function prepare(local: string, remote: string, options: TransferOptions): Transfer {
    checkLocalPath(local);
    checkPaths({ path: remote });
    return new Transfer(link, handles, options);
  }

  return {
    ...sftp,
    async download(remote, local, options = {}) {
      const transfer = prepare(local, remote, options);
      return transfer.run(() => copyTree(transfer, downloading(transfer, remote), remote, local));
    },
    async upload(local, remote, options = {}) {
      const transfer = prepare(local, remote, options);
      return transfer.run(() => copyTree(transfer, uploading(transfer, sftp), local, remote));
    },
    createReadStream(path, options = {}) {
      const encoding = encodingOf(options);
      const stream = createReadStream(link, path, options);
      return encoding ? stream.setEncoding(encoding) : stream;
    },
    createWriteStream: (path, options = {}) => createWriteStream(link, path, checkWriteOptions(options)),
  };
}
