// A side is what stands on one side of a ratio. Given a setup, it starts its processes and returns a function that
// takes one sample. It leaves the stopping to the setup.
import { cpus } from 'node:os';

export const ALGORITHMS = {
  kex: 'curve25519-sha256',
  cipher: 'aes128-gcm@openssh.com',
  mac: 'hmac-sha2-256-etm@openssh.com',
};

/** Names a function that `file` exports, for a worker to call. */
export const workIn = (file, { name }) => ({ file, name });

/** Starts a server, a client, and a slow link between them if `roundTrip` is given, in milliseconds. */
export async function startEnds(setup, { stack = 'hawser', client = stack, server = stack, ...options }) {
  const ends = { server: setup.start(server, 'server'), client: setup.start(client, 'client') };
  const config = { ...setup.keys, ...ALGORITHMS, ...options };
  if (config.liveObjects) for (const end of Object.values(ends)) await end.call('hold', config.liveObjects);
  config.port = await ends.server.call('serve', config);
  if (config.roundTrip) {
    ends.link = setup.start('slow-link');
    config.port = await ends.link.call('serve', config);
  }
  return { ...ends, config };
}

export async function cpuSecondsOf(...ends) {
  const seconds = await Promise.all(ends.map((end) => end.call('cpuSeconds')));
  return seconds.reduce((sum, each) => sum + each);
}

/** For OpenSSH: nobody waits for the process of sshd that does the work, so its time is in no parent's account. */
export function machineCpuSeconds() {
  return cpus().reduce((sum, { times: { user, nice, sys, irq } }) => sum + user + nice + sys + irq, 0) / 1000;
}

const bothEnds = ({ client, server }) => cpuSecondsOf(client, server);

/** Has the client do `work`, and adds the CPU time to what that returns. */
export async function sample(ends, work, options = {}, meter = bothEnds) {
  const before = await meter(ends);
  const result = await ends.client.call('work', work, { ...ends.config, ...options });
  return { ...result, cpu: (await meter(ends)) - before };
}

/** The usual side: a client that does `work` against a server. `size` is the amount of it at a scale of 1. */
export function pair(work, { size = 1, meter, ...options }) {
  return async (setup) => {
    const ends = await startEnds(setup, options);
    return () => sample(ends, work, { size: setup.scaled(size) }, meter);
  };
}
