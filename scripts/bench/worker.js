// One end of a benchmark, in a process of its own.
import { WORKLOADS } from './workloads.js';

const stack = await import(`./stacks/${process.argv[2]}.js`);

function cpuSeconds() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

const calls = {
  cpuSeconds,
  hold(count) {
    globalThis.liveObjects = Array.from({ length: count }, (_, index) => ({ index }));
  },
  serve: stack.serve,
  async work(id, config, scale) {
    const connect = await stack.client(config);
    const [start, cpuBefore] = [performance.now(), cpuSeconds()];
    const amount = await WORKLOADS.find((workload) => workload.id === id).run(connect, scale);
    return { amount, seconds: (performance.now() - start) / 1000, cpu: cpuSeconds() - cpuBefore };
  },
};

process.on('message', async ({ name, args }) => process.send({ result: await calls[name](...args) }));
process.on('disconnect', () => process.exit());
process.send({});
