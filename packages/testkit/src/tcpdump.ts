import { randomBytes } from 'node:crypto';
import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onCleanup } from './cleanup.ts';
import { LOOPBACK } from './loopback.ts';
import { peerFile } from './peers/locate.ts';
import { runOrThrow, start } from './processes.ts';
import { tempFolder } from './temp-folder.ts';

const LINKS = {
  ethernet: ['-i', 'lo'],
  cooked: ['-i', 'any', '-y', 'LINUX_SLL'],
  cooked2: ['-i', 'any', '-y', 'LINUX_SLL2'],
};

const markers = new Map<number, Promise<Socket>>();

export interface TcpdumpOptions {
  /** A loopback port on which the test listens. Nothing else is captured. */
  port: number;
  /** Ethernet by default. */
  link?: keyof typeof LINKS;
}

export interface Tcpdump {
  /** Gives the path of a pcap file with all that was sent before the call. Rejects if the kernel dropped any. */
  stop: () => Promise<string>;
}

/** Resolves once tcpdump is capturing. It needs Linux, and root or CAP_NET_RAW. */
export async function startTcpdump({ port, link = 'ethernet' }: TcpdumpOptions): Promise<Tcpdump> {
  // When tcpdump is stopped it abandons what it has not read yet. So we send ourselves a datagram, and wait for that.
  const marker = await markerOn(port);

  const program = peerFile('tcpdump', 'tcpdump');
  // Debian's tcpdump would change from root to an account that exists only if its package is installed.
  const common = ['-n', ...(process.getuid?.() === 0 ? ['-Z', 'root'] : [])];
  const filter = `(dst host ${LOOPBACK} or dst host ::1) and port ${port}`;
  const options = [...LINKS[link], '-p', '--immediate-mode', '-B', '131072', '-s', '65700', '-U', '-w', '-'];
  const tcpdump = start(program, [...common, ...options, filter]);
  await tcpdump.stderr.waitFor(/listening on/);

  return {
    async stop() {
      const mark = randomBytes(16).toString('hex');
      marker.send(mark, port, LOOPBACK);
      await tcpdump.stdout.waitFor(new RegExp(mark));
      tcpdump.kill('SIGTERM');
      const { stderr, stdoutBytes } = await tcpdump.exit;
      if (!/^0 packets dropped by kernel/m.test(stderr)) throw new Error(`tcpdump missed packets:\n${stderr}`);

      const folder = tempFolder();
      const [marked, path] = [join(folder, 'marked.pcap'), join(folder, 'tcpdump.pcap')];
      writeFileSync(marked, stdoutBytes);
      await runOrThrow(program, [...common, '-r', marked, '-w', path, 'tcp']);
      return path;
    },
  };
}

/** A UDP socket of our own with that port number, which the captures of one port share. */
function markerOn(port: number): Promise<Socket> {
  const known = markers.get(port);
  if (known) return known;
  const socket = createSocket('udp4').unref();
  const bound = once(socket.bind(port, LOOPBACK), 'listening').then(() => socket);
  markers.set(port, bound);
  onCleanup(() => {
    markers.delete(port);
    socket.close();
  });
  return bound;
}
