import { readFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import type { Duplex, Readable, Writable } from 'node:stream';
import { socketAgent } from '@hawser/agent';
import { parseKnownHosts } from '@hawser/keys';
import { hasMethod, printable, SshError } from '@hawser/wire';
import { portablePlatform, type Platform } from '../platform.ts';
import { NodeStreamLink } from './node-stream-link.ts';
import { nodeSockets } from './sockets.ts';

export const nodePlatform: Platform = {
  adopt(stream) {
    if (hasMethod(stream, 'read') && hasMethod(stream, 'cork')) {
      return new NodeStreamLink(stream as Duplex, stream as Duplex);
    }
    const { readable, writable } = Object(stream) as { readable: Readable; writable: Writable };
    if (hasMethod(readable, 'read') && hasMethod(writable, 'cork')) return new NodeStreamLink(readable, writable);
    return portablePlatform.adopt(stream);
  },

  dial: (host, port, family) => NodeStreamLink.dial(host, port, family),

  sockets: nodeSockets,

  agent: (path) => socketAgent(path),

  async knownHosts() {
    const source = join(homedir(), '.ssh', 'known_hosts');
    try {
      return parseKnownHosts(await readFile(source), { source });
    } catch (cause) {
      const { code = '' } = cause as NodeJS.ErrnoException;
      if (code === 'ENOENT' || code === 'ENOTDIR') return undefined;
      throw SshError.from(cause, 'HOST_KEY_UNKNOWN', `Could not read ${printable(source)} (${code}).`);
    }
  },
};
