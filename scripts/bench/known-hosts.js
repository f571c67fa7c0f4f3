// How the cost of known_hosts grows with its length. Half of the lines are hashed, and each has a key of its own.
import { randomBytes } from 'node:crypto';
import { knownHostsLine, parseKnownHosts, PublicKey } from 'hawser/keys';
import { formatTable, median } from './report.js';

const LENGTHS = [10_000, 100_000];
const ED25519_HEADER = Buffer.from('\0\0\0\x0bssh-ed25519\0\0\0\x20');

const randomKey = () => PublicKey.fromBlob(Buffer.concat([ED25519_HEADER, randomBytes(32)]));

/** The host that is looked up is on the last line. */
function sample(length) {
  const keys = Array.from({ length }, randomKey);
  const text = keys.map((key, i) => knownHostsLine(`host-${i}.example`, 22, key, { hash: i % 2 === 1 })).join('\n');
  return { text, knownHosts: parseKnownHosts(text), host: `host-${length - 1}.example`, key: keys.at(-1) };
}

const WORK = {
  'known_hosts: parse': ({ text }) => parseKnownHosts(text),
  // What `connect` does: the first call has to try the name against every line.
  'known_hosts: look up a host': ({ knownHosts, host, key }) => {
    knownHosts.keyTypes(host, 22);
    knownHosts.verify(host, 22, key);
  },
};

/** A table whose last column is 10 where the growth is linear. */
export function measureKnownHosts(rounds, scale) {
  const lengths = LENGTHS.map((length) => Math.ceil(length * scale));
  const samples = lengths.map(sample);
  const rows = Object.entries(WORK).map(([title, work]) => {
    const times = samples.map(() => []);
    // The lengths take turns, and round 0 only warms up. CPU time, as a busy machine stretches it less.
    for (let round = 0; round <= rounds; round++) {
      for (const [index, each] of samples.entries()) {
        const before = process.cpuUsage();
        work(each);
        const { user, system } = process.cpuUsage(before);
        if (round > 0) times[index].push((user + system) / 1000);
      }
    }
    const [short, long] = times.map(median);
    return [title, `${short.toFixed(0)} ms`, `${long.toFixed(0)} ms`, `${(long / short).toFixed(1)}×`];
  });
  return formatTable(['CPU time', ...lengths.map((length) => `${length.toLocaleString('en')} lines`), 'Growth'], rows);
}
