/** §5 */
import { SshError, type Field } from '@hawser/wire';
import { quantity } from './data-types.ts';

/** Any may be missing. `uid` and `gid` travel together, and so do the two times, in whole seconds from 1970 to 2106. */
export interface FileAttributes {
  readonly size?: number | undefined;
  readonly uid?: number | undefined;
  readonly gid?: number | undefined;
  /** The permissions, and from a server also the type of the file, as in POSIX's st_mode. */
  readonly mode?: number | undefined;
  readonly atime?: Date | undefined;
  readonly mtime?: Date | undefined;
}

export const FileType = { MASK: 0o170000, DIRECTORY: 0o040000, FILE: 0o100000, LINK: 0o120000 } as const;

const Has = { SIZE: 1, OWNER: 2, MODE: 4, TIMES: 8, EXTENDED: 0x8000_0000 } as const;

export const attributes: Field<FileAttributes> = {
  type: 'ATTRS',
  read(reader) {
    const flags = reader.uint32();
    if (flags & 0x7fff_fff0) reader.fail('its attributes have flags that version 3 lacks');
    const value: { -readonly [Name in keyof FileAttributes]: FileAttributes[Name] } = {};
    if (flags & Has.SIZE) value.size = quantity.read(reader);
    if (flags & Has.OWNER) [value.uid, value.gid] = [reader.uint32(), reader.uint32()];
    if (flags & Has.MODE) value.mode = reader.uint32();
    if (flags & Has.TIMES) [value.atime, value.mtime] = [dateOf(reader.uint32()), dateOf(reader.uint32())];
    if (flags & Has.EXTENDED) for (let strings = 2 * reader.uint32(); strings > 0; strings--) reader.string();
    return value;
  },
  write(writer, { size, uid, gid, mode, atime, mtime }) {
    const hasOwner = uid !== undefined && gid !== undefined;
    const hasTimes = atime !== undefined && mtime !== undefined;
    writer.uint32(
      (size === undefined ? 0 : Has.SIZE) |
        (hasOwner ? Has.OWNER : 0) |
        (mode === undefined ? 0 : Has.MODE) |
        (hasTimes ? Has.TIMES : 0),
    );
    if (size !== undefined) quantity.write(writer, size);
    if (hasOwner) writer.uint32(uid).uint32(gid);
    if (mode !== undefined) writer.uint32(mode);
    if (hasTimes) writer.uint32(secondsOf(atime)).uint32(secondsOf(mtime));
  },
};

function dateOf(seconds: number): Date {
  return new Date(seconds * 1000);
}

function secondsOf(date: Date): number {
  if (!(date instanceof Date) || Number.isNaN(date.getTime())) {
    throw new SshError('INVALID_ARGUMENT', 'The time of a file must be a valid Date.');
  }
  return Math.min(Math.max(Math.floor(date.getTime() / 1000), 0), 0xffff_ffff);
}
