// A fleet calls one manager process, which is then killed and started again. docs/performance.md has the method.
import { execFileSync, fork } from 'node:child_process';
import { once } from 'node:events';
import { generateKey } from 'hawser';
import { formatTable } from '../report.js';

const FLEET = 10_000;
const DEVICE_PROCESSES = 2;
const MEMORY_BUDGET_MB = 400;
/** In per cent, as `hawser manage` sets it. */
const HEAP_GROWTH = 20;
const DEADLINE = 300_000;

export async function measureFleet(scale) {
  const size = DEVICE_PROCESSES * Math.ceil((FLEET * scale) / DEVICE_PROCESSES);
  checkDescriptors(size + 100);
  const managerKey = await generateKey('ed25519');
  const children = [];
  const start = (file) => children[children.push(startChild(file)) - 1];
  try {
    console.error(`A fleet of ${size}…`);
    const shares = Array.from({ length: DEVICE_PROCESSES }, () => start('devices.js'));
    const share = { count: size / DEVICE_PROCESSES, managerKey: managerKey.publicKey.toString() };
    const fingerprints = (await Promise.all(shares.map((devices) => devices.call('make', share)))).flat();
    const settings = { fingerprints, privateKey: await managerKey.export() };

    const first = start('manager.js');
    const port = await first.call('listen', { ...settings, port: 0, heapGrowth: HEAP_GROWTH });
    const dial = () => Promise.all(shares.map((devices) => devices.call('dial', port)));
    const arrival = await measure(size, async () => (await Promise.all([first.call('full'), dial()]))[0]);
    await first.stop();

    const restart = (heapGrowth) =>
      measure(size, async () => {
        const next = start('manager.js');
        await next.call('listen', { ...settings, port, heapGrowth });
        return next.call('full').finally(next.stop);
      });
    const again = await restart(HEAP_GROWTH);
    const untuned = await restart(undefined);
    if (size <= FLEET && Math.max(arrival.peak, again.peak) > MEMORY_BUDGET_MB) {
      console.error(`The manager took more than ${MEMORY_BUDGET_MB} MB.`);
      process.exitCode = 1;
    }
    const header = [`${size} devices`, 'All have answered', "Manager's CPU", 'Resident', 'Peak', 'Failed calls'];
    return formatTable(header, [
      row('All call at once', arrival),
      row('The manager is restarted', again),
      row("The same, with V8's default heap growth", untuned),
    ]);
  } finally {
    await Promise.all(children.map((child) => child.stop()));
  }
}

async function measure(size, work) {
  const start = performance.now();
  const result = await work();
  if (result.connected !== size) throw new Error(`Only ${result.connected} of ${size} devices are still connected.`);
  return { ...result, seconds: (performance.now() - start) / 1000 };
}

function row(title, { seconds, cpu, resident, peak, failures }) {
  const times = [seconds, cpu].map((each) => `${each.toFixed(1)} s`);
  return [title, ...times, `${resident.toFixed(0)} MB`, `${peak.toFixed(0)} MB`, String(failures)];
}

/** Node has already raised its soft limit to the hard one, and children inherit that. */
function checkDescriptors(needed) {
  const limit = Number(execFileSync('sh', ['-c', 'ulimit -n'], { encoding: 'utf8' }));
  if (limit < needed) {
    throw new Error(
      `The fleet needs ${needed} file descriptors and may have ${limit}. Raise ulimit -Hn, or pass --scale.`,
    );
  }
}

function startChild(file) {
  const child = fork(new URL(file, import.meta.url));
  const exited = once(child, 'exit');
  const started = reply();

  async function reply() {
    const signal = AbortSignal.timeout(DEADLINE);
    const [message] = await Promise.race([once(child, 'message', { signal }), exited.then(() => [])]);
    if (!message) throw new Error(`The process ${file} ended early.`);
    return message.result;
  }
  return {
    async call(name, argument) {
      await started;
      child.send({ name, argument });
      return reply();
    },
    async stop() {
      child.kill('SIGKILL');
      await exited;
    },
  };
}
