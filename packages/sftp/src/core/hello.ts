/** §4: INIT and VERSION, which carry the version where other packets have an id. */
import { Reader, rest, struct, Writer } from '@hawser/wire';
import { Extension, VERSION } from './messages.ts';
import { encodePacket, joined, slice, type Pieces } from './packets.ts';

const Hello = struct('hello', { extensions: rest });

export function encodeHello(type: number, extensions: Iterable<readonly [string, string]>): Pieces {
  const writer = new Writer();
  for (const [name, version] of extensions) Extension.write(writer, { name, version });
  return encodePacket({ type, fields: Hello }, VERSION, { extensions: writer.finish() });
}

/** The names of the extensions, each with its versions. */
export function decodeHello(packet: Pieces): Map<string, string[]> {
  const reader = new Reader(joined(slice(packet, 5)), 'SFTP VERSION');
  const extensions = new Map<string, string[]>();
  while (reader.remaining > 0) {
    const { name, version } = Extension.read(reader);
    const versions = extensions.get(name) ?? [];
    extensions.set(name, versions);
    versions.push(version);
  }
  return extensions;
}
