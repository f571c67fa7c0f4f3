// Pipelined rpcs over SSH on loopback: our client beside ncclient, against one server.
import { fork, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { connect } from 'hawser';
import { openNetconf } from 'hawser/netconf';
import { formatTable, summarize } from '../report.js';

const PING = '<ping xmlns="urn:example:bench"/>';
const COUNT = 5000;
const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));

async function hawser(login, count) {
  const client = await connect(login);
  const netconf = await openNetconf(client);
  const [start, before] = [performance.now(), process.cpuUsage()];
  await Promise.all(Array.from({ length: count }, () => netconf.rpc(PING)));
  const [seconds, { user, system }] = [(performance.now() - start) / 1000, process.cpuUsage(before)];
  await netconf.close();
  await client.close();
  return { seconds, cpu: (user + system) / 1e6 };
}

function ncclient(login, count) {
  const { status, stdout, stderr } = spawnSync('/usr/bin/python3', ['-B', pathOf('ncclient_pings.py')], {
    input: JSON.stringify({ ...login, count, ping: PING }),
    env: { PYTHONPATH: pathOf('../../../.cache/peers/ncclient/root/usr/lib/python3/dist-packages') },
    encoding: 'utf8',
  });
  if (status !== 0) throw new Error(`ncclient failed. On Debian, npm test fetches it.\n${stderr}`);
  return JSON.parse(stdout);
}

export async function measurePipelining(rounds, scale) {
  console.error('Pipelined NETCONF rpcs…');
  const count = Math.ceil(COUNT * scale);
  const server = fork(pathOf('server.js'));
  try {
    const [login] = await once(server, 'message');
    const samples = [[], []];
    // The clients take turns, and round 0 only warms up.
    for (let round = 0; round <= rounds; round++) {
      for (const [index, client] of [hawser, ncclient].entries()) {
        const { seconds, cpu } = await client(login, count);
        if (round > 0) samples[index].push({ rate: count / seconds, cpu });
      }
    }
    const row = summarize({ title: `${count} pipelined rpcs`, unit: '/s' }, ...samples);
    return formatTable(['Work', 'Hawser', 'ncclient', 'Ratio', 'CPU, Hawser', 'CPU, ncclient'], [row]);
  } finally {
    server.disconnect();
  }
}
