import { fork } from 'node:child_process';
import { once } from 'node:events';
import { basename, dirname } from 'node:path';

/** Node's flags for writing a CPU profile to `path`, if there is one. */
export const profileFlags = (path) =>
  path ? ['--cpu-prof', `--cpu-prof-dir=${dirname(path)}`, `--cpu-prof-name=${basename(path)}.cpuprofile`] : [];

/** Starts worker.js for one stack. It takes one call at a time, and ends with this process at the latest. */
export function startProcess(stack, flags = []) {
  // The testkit, which starts OpenSSH, is TypeScript.
  const execArgv = ['--expose-gc', ...(stack === 'openssh' ? ['--import=tsx'] : []), ...flags];
  const child = fork(new URL('worker.js', import.meta.url), [stack], { execArgv });
  const started = reply();
  const exited = once(child, 'exit');
  // The first call reports it.
  started.catch(() => undefined);

  function reply() {
    return new Promise((resolve, reject) => {
      const fail = () => reject(new Error(`The ${stack} process ended early.`));
      if (!child.connected) return fail();
      child.once('exit', fail).once('message', ({ result }) => {
        child.off('exit', fail);
        resolve(result);
      });
    });
  }

  return {
    async call(name, ...args) {
      await started;
      if (child.connected) child.send({ name, args });
      return reply();
    },
    async stop() {
      if (child.connected) child.disconnect();
      await exited;
    },
  };
}
