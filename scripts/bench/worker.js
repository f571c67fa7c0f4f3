// One end of a benchmark, in a process of its own.
const stack = await import(`./stacks/${process.argv[2]}.js`);

let stalls;

const calls = {
  ...stack,
  cpuSeconds() {
    const { user, system } = process.cpuUsage();
    return (user + system) / 1e6;
  },
  hold(count) {
    globalThis.liveObjects = Array.from({ length: count }, (_, index) => ({ index }));
  },
  heapBytes() {
    // The second collection takes what the weak callbacks of the first let go of.
    globalThis.gc();
    globalThis.gc();
    return process.memoryUsage().heapUsed;
  },
  watchStalls() {
    stalls = { longest: 0, last: performance.now(), timer: setInterval(tick, 1) };
  },
  longestStall() {
    tick();
    clearInterval(stalls.timer);
    return stalls.longest;
  },
  /** Calls a function that a file in table/ exports, with a way to log in. */
  async work({ file, name }, config) {
    return (await import(file))[name](await stack.client(config), config);
  },
};

function tick() {
  const now = performance.now();
  stalls.longest = Math.max(stalls.longest, now - stalls.last);
  stalls.last = now;
}

process.on('message', async ({ name, args }) => process.send({ result: await calls[name](...args) }));
// Profiles are written, and the testkit ends its children, on exit. A signal would skip that.
for (const event of ['disconnect', 'SIGINT', 'SIGTERM']) process.on(event, () => process.exit());
process.send({});
