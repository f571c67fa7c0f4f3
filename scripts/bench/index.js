// Measures Hawser beside npm's ssh2. docs/performance.md has the method.
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { generateKey } from 'hawser';
import { measureFleet } from './fleet/index.js';
import { measureInspect } from './inspect.js';
import { measureKnownHosts } from './known-hosts.js';
import { measureNetconf } from './netconf/index.js';
import { startProcess } from './processes.js';
import { formatTable, summarize } from './report.js';
import { WORKLOADS } from './workloads.js';

const STACKS = ['hawser', 'ssh2'];

const { values: flags, positionals: chosen } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: 'string', default: '5' }, scale: { type: 'string', default: '1' } },
});
const [rounds, scale] = [Number(flags.rounds), Number(flags.scale)];
const ids = [...WORKLOADS.map(({ id }) => id), 'known-hosts', 'netconf', 'fleet', 'inspect'];
const isChosen = (id) => chosen.length === 0 || chosen.includes(id);
const workloads = WORKLOADS.filter(({ id }) => isChosen(id));
if (!(rounds >= 1 && scale > 0) || !chosen.every((id) => ids.includes(id))) {
  console.error(`Usage: npm run bench -- [--rounds N] [--scale X] [${ids.join(' | ')}]…`);
  process.exit(2);
}

const keyFile = async () => (await generateKey('ed25519')).export();
const keys = { hostKey: await keyFile(), userKey: await keyFile() };

/** A server process and a client process of one stack. */
async function startPair(stack, { id, cipher, mac, liveObjects = 0 }) {
  const [server, client] = [startProcess(stack), startProcess(stack)];
  const config = { ...keys, cipher, mac };
  await Promise.all([server, client].map((end) => end.call('hold', liveObjects)));
  const port = await server.call('serve', config);
  return {
    async measure() {
      const cpuBefore = await server.call('cpuSeconds');
      const { amount, seconds, cpu } = await client.call('work', id, { ...config, port }, scale);
      return { rate: amount / seconds, cpu: cpu + (await server.call('cpuSeconds')) - cpuBefore };
    },
    stop: () => Promise.all([server.stop(), client.stop()]),
  };
}

const rows = [];
for (const workload of workloads) {
  console.error(`${workload.title}…`);
  const pairs = await Promise.all(STACKS.map((stack) => startPair(stack, workload)));
  const samples = STACKS.map(() => []);
  // The stacks take turns, so that a busy moment on the machine falls on both. Round 0 only warms them up.
  for (let round = 0; round <= rounds; round++) {
    for (const [index, pair] of pairs.entries()) {
      const sample = await pair.measure();
      if (round > 0) samples[index].push(sample);
    }
  }
  await Promise.all(pairs.map((pair) => pair.stop()));
  rows.push(summarize(workload, ...samples));
}

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}; ssh2 with its native addon.`);
if (rows.length > 0) {
  console.log(`Medians of ${rounds} rounds, with the least and the most. CPU time is of both ends, for one round.\n`);
  console.log(formatTable(['Work', 'Hawser', 'ssh2', 'Ratio', 'CPU, Hawser', 'CPU, ssh2'], rows));
}
if (isChosen('known-hosts')) console.log(`\n${measureKnownHosts(rounds, scale)}`);
if (isChosen('netconf')) console.log(`\n${await measureNetconf(rounds, scale)}`);
if (isChosen('fleet')) console.log(`\n${await measureFleet(scale)}`);
if (isChosen('inspect')) console.log(`\n${await measureInspect(scale)}`);
