// A fleet calls one manager process, which is then killed and started again. docs/performance.md has the method.
import { execFileSync, fork } from 'node:child_process';
import { once } from 'node:events';
import { generateKey } from 'hawser';
import { formatTable } from '../report.js';

const FLEET = 10_000;
const DEVICE_PROCESSES = 2;
const MEMORY_BUDGET_MB = 400;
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
    const port = await first.call('listen', { ...settings, port: 0 });
    const dial = () => Promise.all(shares.map((devices) => devices.call('dial', port)));
    const arrival = await row(
      'All call at once',
      size,
      async () => (await Promise.all([first.call('full'), dial()]))[0],
    );

    await first.stop();
    const restart = await row('The manager is restarted', size, async () => {
      const second = start('manager.js');
      await second.call('listen', { ...settings, port });
      return second.call('full');
    });
    const header = [`${size} devices`, 'All have answered', "Manager's CPU", 'Resident', 'Peak', 'Failed calls'];
    return formatTable(header, [arrival, restart]);
  } finally {
    await Promise.all(children.map((child) => child.stop()));
  }
}

async function row(title, size, work) {
  const start = performance.now();
  const { connected, cpu, resident, peak, failures } = await work();
  if (connected !== size) throw new Error(`Only ${connected} of ${size} devices are still connected.`);
  if (size <= FLEET && peak > MEMORY_BUDGET_MB) {
    console.error(`The manager took more than ${MEMORY_BUDGET_MB} MB.`);
    process.exitCode = 1;
  }
  const seconds = [(performance.now() - start) / 1000, cpu].map((each) => `${each.toFixed(1)} s`);
  return [title, ...seconds, `${resident.toFixed(0)} MB`, `${peak.toFixed(0)} MB`, String(failures)];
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
